"""The web application: pages, the REST API and the editor. It holds no science and no rights of its own."""
