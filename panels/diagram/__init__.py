"""The Block Diagram: a view of the bench in which every gesture becomes an edit."""
