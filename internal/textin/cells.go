package textin

import (
	"encoding/csv"
	"slices"
	"strings"
)

// SplitCells cuts a line at a separator, except in double quotes. A blank stands for any run of blanks.
func SplitCells(line string, separator byte) (cells []string) {
	start, inQuotes := 0, false
	for at := range len(line) {
		switch c := line[at]; {
		case c == '"':
			inQuotes = !inQuotes && strings.HasPrefix(strings.TrimSpace(line[start:]), `"`)
		case !inQuotes && (c == separator || separator == ' ' && c == '\t'):
			cells = append(cells, strings.TrimSpace(line[start:at]))
			start = at + 1
		}
	}
	cells = append(cells, strings.TrimSpace(line[start:]))
	if separator == ' ' {
		cells = slices.DeleteFunc(cells, func(cell string) bool { return cell == "" })
	}
	for k, cell := range cells {
		if cell == `""` {
			cell = ""
		}
		cells[k] = strings.TrimSpace(Unquoted(cell))
	}
	return cells
}

// Unquoted removes the double quotes round a cell.
func Unquoted(name string) string {
	if len(name) > 2 && name[0] == '"' && name[len(name)-1] == '"' {
		return strings.ReplaceAll(name[1:len(name)-1], `""`, `"`)
	}
	return name
}

// SplitRecord reads a line as one CSV record, and trims its fields.
func SplitRecord(line string, separator rune) []string {
	splitter := csv.NewReader(strings.NewReader(line))
	splitter.Comma = separator
	splitter.LazyQuotes = true
	splitter.TrimLeadingSpace = true
	fields, _ := splitter.Read() // lazy quotes leave only an empty line to fail
	for k, field := range fields {
		fields[k] = strings.TrimSpace(field)
	}
	return fields
}
