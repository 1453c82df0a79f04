"""The life table: ages, columns, conventions, closure, entries and regrouping."""
