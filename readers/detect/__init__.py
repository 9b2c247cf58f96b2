"""Works out what each column of a grid holds."""
