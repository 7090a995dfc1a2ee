package atomicfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
)

// pending is a file on its way to target.
type pending struct {
	file     *os.File
	borrowed bool        // the file is a standard stream, and stays open
	target   string      // empty if the file is written directly
	temp     string      // empty while the file has no name
	older    fs.FileInfo // what is at target, if anything
	foreign  bool        // a new file cannot be given the older one's owner
	err      error       // the first failed write
}

func (p *pending) Write(b []byte) (int, error) {
	n, err := p.file.Write(b)
	if p.err == nil {
		p.err = err
	}
	return n, err
}

func create(path string) (*pending, error) {
	older, err := os.Stat(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	target, isDescriptor := resolve(path)
	if older != nil {
		if older.IsDir() {
			return nil, errors.New("it is a folder; name a file")
		}
		// Opened again, a stream would have a second position, and the two would overwrite each other.
		if stream := standardStream(older); stream != nil {
			return &pending{file: stream, borrowed: true}, nil
		}
		// Renaming would replace a file that its permissions protect.
		direct, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
		if err != nil || !older.Mode().IsRegular() || isDescriptor {
			return &pending{file: direct}, err
		}
		_ = direct.Close() // nothing was written
	}
	p := &pending{target: target, older: older, file: openUnnamed(filepath.Dir(target))}
	if p.file == nil {
		return p, p.openNamed()
	}
	p.inherit()
	return p, nil
}

func standardStream(info fs.FileInfo) *os.File {
	for _, stream := range []*os.File{os.Stdout, os.Stderr} {
		if own, err := stream.Stat(); err == nil && os.SameFile(own, info) {
			return stream
		}
	}
	return nil
}

func (p *pending) openNamed() error {
	name := tempName(p.target)
	file, err := os.OpenFile(name, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	p.file, p.temp = file, name
	p.inherit()
	return nil
}

// inherit gives the file the mode and owner of the one that it will replace.
func (p *pending) inherit() {
	if p.older != nil {
		_ = p.file.Chmod(p.older.Mode().Perm()) // not every file system has modes
		p.foreign = !copyOwner(p.file, p.older)
	}
}

func tempName(path string) string {
	return filepath.Join(filepath.Dir(path), fmt.Sprintf(".sparsefit-%016x.tmp", rand.Uint64()))
}

func (p *pending) commit() error {
	switch {
	case p.borrowed:
		return nil
	case p.target == "":
		return p.file.Close()
	case p.foreign:
		return p.overwrite()
	}
	if p.temp == "" {
		if err := p.name(giveName); err != nil {
			return err
		}
	}
	if err := errors.Join(p.file.Sync(), p.file.Close()); err != nil {
		return err
	}
	if err := os.Rename(p.temp, p.target); err != nil {
		return err
	}
	syncFolder(filepath.Dir(p.target))
	return nil
}

// name gives the unnamed file a temporary name by link, or, on a file system
// without links, by a copy.
func (p *pending) name(link func(*os.File, string) error) error {
	if err := p.file.Sync(); err != nil { // the slow step, while a kill leaves nothing behind
		return err
	}
	name := tempName(p.target)
	if link(p.file, name) == nil {
		p.temp = name
		return nil
	}
	unnamed := p.file
	defer func() { _ = unnamed.Close() }() // its bytes are in the copy
	if err := p.openNamed(); err != nil {
		return err
	}
	_, err := copyWhole(p.file, unnamed)
	return err
}

// overwrite copies the finished bytes into the older file: only root can give a
// new file away, so this is the one way to keep another user's ownership.
func (p *pending) overwrite() error {
	older, err := os.OpenFile(p.target, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	size, err := copyWhole(older, p.file)
	if err == nil {
		err = older.Truncate(size)
	}
	return errors.Join(err, older.Sync(), older.Close())
}

func copyWhole(to, from *os.File) (int64, error) {
	if _, err := from.Seek(0, io.SeekStart); err != nil {
		return 0, err
	}
	return io.Copy(to, from)
}

// syncFolder makes a new name survive a crash, on the systems that can.
func syncFolder(dir string) {
	if folder, err := os.Open(dir); err == nil {
		_ = folder.Sync()
		_ = folder.Close()
	}
}

// discard cleans up whatever commit has not moved.
func (p *pending) discard() {
	if !p.borrowed {
		_ = p.file.Close()
	}
	if p.temp != "" {
		_ = os.Remove(p.temp)
	}
}
