"""The dashboard and its JSON API. They read the store, and write only acknowledgements."""
