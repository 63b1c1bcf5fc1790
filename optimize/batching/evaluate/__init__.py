"""How the methods route and time a batch. The scorer has arithmetic of its own."""
