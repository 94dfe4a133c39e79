"""This layer samples the models, diagnoses the draws, finds modes and estimates evidence."""
