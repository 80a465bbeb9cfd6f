"""What the commands, the workers and HTTP share: the queue, the pipeline, batches and plan writers."""
