"""What serves every user at once: background jobs and their scheduler, the scripts, and the patch to Streamlit."""
