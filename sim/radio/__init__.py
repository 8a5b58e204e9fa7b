"""Signal strengths, and what they mean for who serves where and who disturbs whom."""
