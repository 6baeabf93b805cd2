"""What is written from the marks: feedback, gradebooks and the class report."""
