"""Binary regression on person-period data, with a logit or a complementary log-log link."""
