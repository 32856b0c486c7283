"""The paper's single mixed-integer program, solved through PuLP."""
