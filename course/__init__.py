"""The course without its window: lessons and the journal. panels/course shows them."""
