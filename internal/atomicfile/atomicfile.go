// Package atomicfile writes files whole or not at all.
package atomicfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
)

// Write gives path the bytes that fill writes, compressed if the name ends in
// .gz, .zst, .xz or .bz2. Until all of them are on disk an older file stays as
// it was. Symbolic links are followed, and an older file's mode and owner are
// kept. A device, a pipe or an open descriptor is written directly.
func Write(path string, fill func(io.Writer) error) error {
	file, err := create(path)
	if err != nil {
		return failure(path, err)
	}
	return write(file, path, fill)
}

// WriteStandardOutput is Write for standard output.
func WriteStandardOutput(fill func(io.Writer) error) error {
	return write(&pending{file: os.Stdout, borrowed: true}, "to standard output", fill)
}

func write(file *pending, path string, fill func(io.Writer) error) error {
	defer file.discard()
	buffered := bufio.NewWriterSize(file, 1<<16)
	packer, err := compressor(path, buffered)
	if err != nil {
		return failure(path, err)
	}
	if err := errors.Join(fill(packer), packer.Close()); file.err != nil {
		return failure(path, file.err)
	} else if err != nil {
		if file.target == "" {
			_ = buffered.Flush() // a stream cannot be taken back, so end it where fill did
		}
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
