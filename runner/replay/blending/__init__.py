"""The rules on what is blended, where and when."""
