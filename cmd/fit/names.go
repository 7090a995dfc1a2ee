package main

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/sparsefit/sparsefit/internal/textin"
)

// names reads one name a line. One line more than there are columns may be a title.
func (r *reader) names(path string, want extent) (names []string, err error) {
	err = r.open(path, func(s *textin.Stream) error {
		var firstLine int
		names, firstLine, err = readNames(s, want.count)
		if err == nil && len(names) == want.count+1 && isNamesTitle(names[0]) {
			s.Warnf("line %d, %q, is taken as a title and skipped, since the %d lines after it match the columns of %s; "+
				"if it names the first column, remove the last name", firstLine, names[0], want.count, displayName(want.file))
			names = names[1:]
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return names, want.check(path, len(names), "names, one a line")
}

// readNames stops once the file is far too long for the columns.
func readNames(s *textin.Stream, columns int) (names []string, firstLine int, err error) {
	// A name is copied when the model is written, and needs a place in the list.
	const copies, bytesPerName, spare = 4, 48, 1000
	var size int64
	for len(names) <= 2*columns+spare {
		line, number, err := s.NextContent("")
		if errors.Is(err, io.EOF) {
			return names, firstLine, nil
		}
		if err != nil {
			return nil, 0, err
		}
		size += copies*int64(len(line)) + bytesPerName
		if size > s.MaxMemory() {
			return nil, 0, textin.OverMemory("the names", s.MaxMemory())
		}
		if names == nil {
			firstLine = number
		}
		names = append(names, cleanName(line))
	}
	return nil, 0, fmt.Errorf("it has more than %d names, one a line, for %d columns; the two must match", len(names)-1, columns)
}

func cleanName(line []byte) string {
	if !utf8.Valid(line) {
		line, _ = charmap.Windows1252.NewDecoder().Bytes(line) // every byte has a meaning
	}
	name := strings.TrimSpace(strings.Trim(string(line), "\ufeff\x1a"))
	if len(name) > 2 && name[0] == '"' && name[len(name)-1] == '"' {
		return strings.ReplaceAll(name[1:len(name)-1], `""`, `"`)
	}
	return name
}

// isNamesTitle is strict: dropping a real name would shift all the others.
func isNamesTitle(line string) bool {
	switch strings.TrimSuffix(strings.ToLower(strings.NewReplacer("_", "", " ", "", "-", "").Replace(line)), "s") {
	case "name", "feature", "featurename", "column", "variable", "x":
		return true
	}
	return strings.HasPrefix(line, "#")
}
