"""Users' tables in, graphs out."""
