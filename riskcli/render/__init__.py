"""From rows to tables, documents, charts and pages."""
