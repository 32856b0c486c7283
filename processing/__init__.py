"""The Processing provider, and below it all that it runs. Only `provider`, `algorithms` and
`qgis_io` import QGIS."""
