"""The only writers. The API, the admin, the commands and the tasks all come here."""
