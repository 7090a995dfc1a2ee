// Package atomicfile writes files whole or not at all.
package atomicfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
)

// Write gives path the bytes that fill writes, compressed if the name ends in
// .gz, .zst, .xz or .bz2. Until all of them are on disk an older file stays as
// it was. A device or a pipe is written directly.
func Write(path string, fill func(io.Writer) error) error {
	file, err := create(path)
	if err != nil {
		return failure(path, err)
	}
	defer file.discard()
	buffered := bufio.NewWriterSize(file, 1<<16)
	packer, err := compressor(path, buffered)
	if err != nil {
		return failure(path, err)
	}
	if err := errors.Join(fill(packer), packer.Close()); file.err != nil {
		return failure(path, file.err)
	} else if err != nil {
		return err // fill's own, which need not be about this file
	}
	if err := buffered.Flush(); err != nil {
		return failure(path, err)
	}
	return failure(path, file.commit())
}

// Check reports whether Write could start on path, and changes nothing.
func Check(path string) error {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() && !info.IsDir() {
		return nil // opening a pipe would wait for its reader, and then end it
	}
	file, err := create(path)
	if err == nil {
		file.discard()
	}
	return failure(path, err)
}

func failure(path string, err error) error {
	if err == nil {
		return nil
	}
	remedy := ""
	if errors.Is(err, fs.ErrNotExist) {
		remedy = "; create the folder first"
	}
	// The inner path would be that of a temporary file.
	if pathErr := (*fs.PathError)(nil); errors.As(err, &pathErr) {
		err = pathErr.Err
	}
	return fmt.Errorf("cannot write %s: %w%s", path, err, remedy)
}

// pending is a file on its way to target.
type pending struct {
	file   *os.File
	target string // empty if the file is written directly
	temp   string // empty while the file has no name
	err    error  // the first failed write
}

func (p *pending) Write(b []byte) (int, error) {
	n, err := p.file.Write(b)
	if p.err == nil {
		p.err = err
	}
	return n, err
}

func create(path string) (*pending, error) {
	info, err := os.Stat(path)
	exists := err == nil
	switch {
	case exists && info.IsDir():
		return nil, errors.New("it is a folder; name a file")
	case exists:
		// Renaming would replace a file that its permissions protect.
		direct, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
		if err != nil || !info.Mode().IsRegular() || isStandardStream(info) {
			return &pending{file: direct}, err
		}
		_ = direct.Close() // nothing was written
		if path, err = filepath.EvalSymlinks(path); err != nil {
			return nil, err
		}
	case !errors.Is(err, fs.ErrNotExist):
		return nil, err
	}
	p := &pending{target: path}
	if p.file = openUnnamed(filepath.Dir(path)); p.file == nil {
		p.temp = tempName(path)
		if p.file, err = os.OpenFile(p.temp, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666); err != nil {
			return nil, err
		}
	}
	if exists {
		_ = p.file.Chmod(info.Mode().Perm()) // not every file system has modes
	}
	return p, nil
}

// isStandardStream recognises /dev/stdout when the shell has pointed it at a file.
func isStandardStream(info fs.FileInfo) bool {
	for _, stream := range []*os.File{os.Stdout, os.Stderr} {
		if own, err := stream.Stat(); err == nil && os.SameFile(own, info) {
			return true
		}
	}
	return false
}

func tempName(path string) string {
	return filepath.Join(filepath.Dir(path), fmt.Sprintf(".sparsefit-%016x.tmp", rand.Uint64()))
}

func (p *pending) commit() error {
	if p.target == "" {
		return p.file.Close()
	}
	if err := p.file.Sync(); err != nil {
		return err
	}
	if p.temp == "" {
		p.temp = tempName(p.target)
		if err := giveName(p.file, p.temp); err != nil {
			return err
		}
	}
	if err := p.file.Close(); err != nil {
		return err
	}
	return os.Rename(p.temp, p.target)
}

// discard cleans up; after commit there is nothing left for it to do.
func (p *pending) discard() {
	_ = p.file.Close()
	if p.temp != "" {
		_ = os.Remove(p.temp)
	}
}
