"""Results as text, HTML, JSON, JUnit and Markdown."""
