"""Files in; the study that a sheet holds, found or asked for."""
