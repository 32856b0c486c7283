"""The Processing provider, and below it all that it runs. Only `provider`, `algorithms` and
`layers` import QGIS."""
