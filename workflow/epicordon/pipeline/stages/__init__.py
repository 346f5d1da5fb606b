"""What the workflow's jobs run. Each stage reads its inputs, calls the library and writes."""
