"""What money can do beside buying land: easements, restoration, management and crossings."""
