"""The models in use: tracking, promotion, retraining and rollback."""
