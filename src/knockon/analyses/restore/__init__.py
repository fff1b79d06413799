"""Which crew repairs what and when?"""
