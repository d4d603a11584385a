"""What an operator needs: probes, logs, metrics and backups."""
