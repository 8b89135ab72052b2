"""Rules for particular pupils and stops: wheelchairs, ride limits by home, and a cap at a stop."""
