"""What a report shows: its verdict, tables and figures."""
