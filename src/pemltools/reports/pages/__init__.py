"""Prepares for the stylesheets in xslt/html what XSLT cannot work out."""
