"""What an auditor uses: the checks of a record, and its exports."""
