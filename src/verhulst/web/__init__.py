"""The local web page: a thin shell around the api."""
