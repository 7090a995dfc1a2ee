package dataset

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sparsefit/sparsefit/internal/atomicfile"
	"github.com/sparsefit/sparsefit/internal/display"
	"github.com/sparsefit/sparsefit/internal/notice"
)

// Location is what FILE, FILE:COLUMN or :COLUMN stands for.
type Location struct {
	Path   string // empty for a column of the data
	Column string // or an array of an .npz
}

// Exists reports whether a path names anything, as - always does.
func Exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil || path == "-"
}

// LocationOf takes the longest start of the text that names a file.
func LocationOf(text string) Location {
	if Exists(text) {
		return Location{Path: text}
	}
	for end := len(text) - 2; end >= 0; end-- {
		if text[end] == ':' && (end == 0 || Exists(text[:end])) {
			return Location{text[:end], text[end+1:]}
		}
	}
	return Location{Path: text}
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

// FilesBehind returns the files that the given inputs stand for.
func FilesBehind(inputs []string) (paths []string) {
	for _, input := range inputs {
		path := LocationOf(input).Path
		paths = append(paths, path)
		if isFolder(path) {
			parts, _ := partsIn(path) // reading will say what is wrong
			paths = append(paths, parts...)
		}
	}
	return paths
}

// listParts returns the files whose rows are stacked, in order of name.
func (r *Reader) listParts(given []string) (parts []Location, err error) {
	if !slices.IsSorted(given) {
		given = slices.Sorted(slices.Values(given))
		r.Warnf("files-reordered", "the files are stacked in order of name, not as they were given: %s", display.List(given))
	}
	for i, text := range given {
		at := LocationOf(text)
		switch {
		case at.Path == "":
			parts = append(parts, Location{Path: text})
		case isFolder(at.Path):
			inside, err := partsOfData(at.Path)
			if err != nil {
				return nil, err
			}
			parts = append(parts, inside...)
		case len(given) > 1 && isHidden(at.Path) && Exists(at.Path):
			if info, err := os.Stat(at.Path); err == nil && info.Size() > 0 {
				r.Warnf("hidden-file", "%s is skipped, since its name starts with _ or a dot", display.File(text))
			}
		default:
			if i > 0 && text == given[i-1] {
				r.Warnf("repeated-file", "%s is given twice, so its rows count twice", display.File(text))
			}
			parts = append(parts, at)
		}
	}
	if len(parts) == 0 {
		return nil, notice.BadOption.Errorf("%s: there is no file to read, apart from any whose name starts with _ or a dot", NameOfAll(given))
	}
	return parts, nil
}

func partsOfData(folder string) (parts []Location, err error) {
	paths, err := partsIn(folder)
	for _, path := range paths {
		if isFolder(path) {
			return nil, notice.BadOption.Errorf("%s holds the folder %s, and folders are not searched; name the inner folders or their files", folder, filepath.Base(path))
		}
		parts = append(parts, Location{Path: path})
	}
	return parts, err
}

// NameOfAll stands for the files in messages.
func NameOfAll(paths []string) string {
	if len(paths) == 1 {
		return paths[0]
	}
	return fmt.Sprintf("%s and %d more", display.File(slices.Min(paths)), len(paths)-1)
}

// LabelsBeside names the labels that go with a matrix.
func LabelsBeside(path string) string {
	plain, packing := atomicfile.SplitEnding(path)
	ending := "_labels.mtx"
	if kind := strings.ToLower(filepath.Ext(plain)); kind == ".npz" || kind == ".npy" {
		ending = "_labels.npy"
	}
	return strings.TrimSuffix(plain, filepath.Ext(plain)) + ending + packing
}

// isSameFile reports whether two paths lead to one file or one pipe.
func (r *Reader) isSameFile(path, other string) bool {
	stat := func(path string) (info fs.FileInfo) { // nil for what cannot be read
		if path == "-" {
			info, _ = r.Stdin.Stat()
		} else {
			info, _ = os.Stat(path)
		}
		return info
	}
	info := stat(path)
	return os.SameFile(info, stat(other)) && (info.Mode().IsRegular() || info.Mode()&fs.ModeNamedPipe != 0)
}
