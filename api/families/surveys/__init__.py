"""This family estimates shares from weighted and clustered samples."""
