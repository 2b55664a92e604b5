"""The inner loops. Importing one of these modules compiles it, so only a cache miss does."""
