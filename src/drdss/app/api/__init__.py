"""The HTTP interface: thin routes over `drdss.app.services`."""
