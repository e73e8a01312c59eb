"""What a result has to say, as sentences and tables. The console and the page both show these."""
