"""The rate at which a vehicle leaves its lane when it steers by a position with a correlated error."""
