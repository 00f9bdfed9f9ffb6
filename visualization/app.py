"""The browser app, for `solara run visualization/app.py --production --no-check-version`."""

from mesa_mg.app import make_page

Page = make_page()
