"""A campaign as the page sees it: who may work, which tasks they hold, and what they answer."""
