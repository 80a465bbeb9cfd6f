from worker.cli.process import run_tcap

run_tcap()
