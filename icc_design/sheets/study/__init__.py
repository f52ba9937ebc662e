"""Which study a table holds. Python, the command line and the studio all ask `recognise`."""
