"""The HTTP API and the pages: a thin layer over `worker.service`. docs/http.md is the manual."""
