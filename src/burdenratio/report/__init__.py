"""What a finished sweep shows its reader: figures, the claims table and the report."""
