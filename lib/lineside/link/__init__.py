"""The master-slave radio link between the supervisor and the locomotives."""
