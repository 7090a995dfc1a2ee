package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// location is what FILE, FILE:COLUMN or :COLUMN stands for.
type location struct {
	path   string // empty for a column of the data
	column string // or an array of an .npz
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil || path == "-"
}

// locationOf takes the longest start of the text that names a file.
func locationOf(text string) location {
	if exists(text) {
		return location{path: text}
	}
	for end := len(text) - 2; end >= 0; end-- {
		if text[end] == ':' && (end == 0 || exists(text[:end])) {
			return location{text[:end], text[end+1:]}
		}
	}
	return location{path: text}
}

// isHidden knows the marks and checksums that Spark and Hadoop leave beside their parts.
func isHidden(path string) bool { return strings.ContainsAny(filepath.Base(path)[:1], "_.") }

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return path != "-" && err == nil && info.IsDir()
}

// partsIn lists a folder's files in order of name.
func partsIn(folder string) (paths []string, err error) {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil, fmt.Errorf("cannot read the folder %s: %w", folder, errors.Unwrap(err))
	}
	for _, entry := range entries {
		if !isHidden(entry.Name()) {
			paths = append(paths, filepath.Join(folder, entry.Name()))
		}
	}
	return paths, nil
}

// filesBehind returns the files that the values of input flags stand for.
func filesBehind(inputs []string) (paths []string) {
	for _, input := range inputs {
		path := locationOf(input).path
		paths = append(paths, path)
		if isFolder(path) {
			parts, _ := partsIn(path) // reading will say what is wrong
			paths = append(paths, parts...)
		}
	}
	return paths
}

// listParts returns the files whose rows are stacked, in order of name.
func (r *reader) listParts(given []string) (parts []location, err error) {
	if !slices.IsSorted(given) {
		given = slices.Sorted(slices.Values(given))
		r.doubt("the files are stacked in order of name, not as they were given: " + abridgedList(given))
	}
	for i, text := range given {
		at := locationOf(text)
		switch {
		case at.path == "":
			parts = append(parts, location{path: text})
		case isFolder(at.path):
			inside, err := partsOfData(at.path)
			if err != nil {
				return nil, err
			}
			parts = append(parts, inside...)
		case len(given) > 1 && isHidden(at.path) && exists(at.path):
			if info, err := os.Stat(at.path); err == nil && info.Size() > 0 {
				r.doubt(displayName(text) + " is skipped, since its name starts with _ or a dot")
			}
		default:
			if i > 0 && text == given[i-1] {
				r.doubt(displayName(text) + " is given twice, so its rows count twice")
			}
			parts = append(parts, at)
		}
	}
	if len(parts) == 0 {
		return nil, fmt.Errorf("%s: there is no file to read, apart from any whose name starts with _ or a dot", nameOfAll(given))
	}
	return parts, nil
}

func partsOfData(folder string) (parts []location, err error) {
	paths, err := partsIn(folder)
	for _, path := range paths {
		if isFolder(path) {
			return nil, fmt.Errorf("%s holds the folder %s, and folders are not searched; name the inner folders or their files", folder, filepath.Base(path))
		}
		parts = append(parts, location{path: path})
	}
	return parts, err
}

// nameOfAll stands for the files in messages.
func nameOfAll(paths []string) string {
	if len(paths) == 1 {
		return paths[0]
	}
	return fmt.Sprintf("%s and %d more", displayName(slices.Min(paths)), len(paths)-1)
}
