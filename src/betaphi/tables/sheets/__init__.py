"""What a sheet shows that its values alone do not, for each kind of workbook."""
