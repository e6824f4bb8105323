"""From a few takes of a gesture to a profile that a musician can read and edit."""
