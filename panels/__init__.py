"""What a person looks at: the window, the block diagram, front panels and reports."""
