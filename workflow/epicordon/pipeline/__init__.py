"""What the rules call: the jobs, their cache, and the stages that they run."""
