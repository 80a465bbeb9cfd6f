"""The HTTP API and the pages: a thin layer over `worker.service.service`. docs/http.md is the manual."""
