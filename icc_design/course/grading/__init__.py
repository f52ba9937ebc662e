"""From a learning platform's download to the files that it takes back, by way of nbgrader."""
