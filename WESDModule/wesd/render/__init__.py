"""Pictures and the HTML report, drawn with Matplotlib."""
