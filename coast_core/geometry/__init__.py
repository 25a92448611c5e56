"""What shapes and their poses imply, with no robot: faces, contacts, what rests on what, and balance."""
