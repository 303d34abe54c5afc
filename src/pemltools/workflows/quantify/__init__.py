"""The commands quantify and diffexp."""
