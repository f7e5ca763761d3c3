"""What is kept between sessions: profiles, stored filters, preferences and the notes inside a recording."""
