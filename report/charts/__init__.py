"""The charts of the HTML reports, as SVG."""
