"""Speed against baselines that are measured in the same run. Run `python -m benchmarks [NAME ...]`."""
