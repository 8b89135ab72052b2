"""Where children may walk and wait, and where buses may drive. docs/safety.md gives the rules."""
