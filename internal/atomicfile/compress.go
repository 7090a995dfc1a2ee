package atomicfile

import (
	"io"
	"path/filepath"
	"strings"

	"github.com/dsnet/compress/bzip2"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
)

var compressors = map[string]func(io.Writer) (io.WriteCloser, error){
	".gz":  func(w io.Writer) (io.WriteCloser, error) { return gzip.NewWriter(w), nil },
	".zst": func(w io.Writer) (io.WriteCloser, error) { return zstd.NewWriter(w) },
	".xz":  func(w io.Writer) (io.WriteCloser, error) { return xz.NewWriter(w) },
	".bz2": func(w io.Writer) (io.WriteCloser, error) { return bzip2.NewWriter(w, nil) },
}

// SplitEnding returns path without the ending that selects a compression, and that ending.
func SplitEnding(path string) (plain, ending string) {
	if ending = filepath.Ext(path); compressors[strings.ToLower(ending)] == nil {
		return path, ""
	}
	return strings.TrimSuffix(path, ending), ending
}

func compressor(path string, w io.Writer) (io.WriteCloser, error) {
	if _, ending := SplitEnding(path); ending != "" {
		return compressors[strings.ToLower(ending)](w)
	}
	return uncompressed{w}, nil
}

type uncompressed struct{ io.Writer }

func (uncompressed) Close() error { return nil }
