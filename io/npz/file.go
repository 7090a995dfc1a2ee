package npz

import (
	"archive/zip"
	"bytes"
	"context"
	"errors"
	"io"
	"io/fs"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/klauspost/compress/flate"

	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/textin"
)

// file is an open .npy or .npz.
type file struct {
	Options
	content  *io.SectionReader
	members  map[string]*zip.File // nil for a .npy
	reserved int64                // bytes
}

func open(ctx context.Context, o Options, r io.Reader) (*file, error) {
	o.Workers = parallel.Cores(o.Workers)
	o.MaxColumns = textin.MaxColumns(o.MaxColumns)
	o.MaxMemory = textin.MaxMemory(o.MaxMemory)
	f := &file{Options: o}
	if err := f.takeContent(ctx, r); err != nil {
		return nil, err
	}
	head := make([]byte, len(arrayMagic))
	n, err := f.content.ReadAt(head, 0)
	switch {
	case string(head) == arrayMagic:
		return f, nil
	case bytes.HasPrefix(head, []byte("PK")):
		return f, f.listMembers()
	case err != nil && !errors.Is(err, io.EOF):
		return nil, err
	case n == 0:
		return nil, textin.Errorf(ErrTruncated, "the file is empty; check that it was written or downloaded in full")
	}
	return nil, textin.Errorf(ErrSyntax, "this is neither a NumPy .npy nor an .npz file; write it with numpy.save or scipy.sparse.save_npz, and do not compress or pickle it")
}

// takeContent gives access to any part of r: a zip archive is read from its end.
func (f *file) takeContent(ctx context.Context, r io.Reader) error {
	if regular, ok := r.(*os.File); ok && textin.SizeOf(r) > 0 {
		at, err := regular.Seek(0, io.SeekCurrent)
		f.content = io.NewSectionReader(regular, at, max(textin.SizeOf(r)-at, 0))
		return err
	}
	var all bytes.Buffer
	for {
		if err := ctx.Err(); err != nil {
			return err
		}
		n, err := io.Copy(&all, io.LimitReader(r, pieceBytes))
		if err != nil {
			return err
		}
		const copies = 4 // the buffer, and the one of twice the size that it grows into
		if err := f.reserve(copies * n); err != nil {
			return err
		}
		if n < pieceBytes {
			f.reserved = int64(all.Cap())
			f.content = io.NewSectionReader(bytes.NewReader(all.Bytes()), 0, int64(all.Len()))
			return nil
		}
	}
}

// reserve counts bytes that are about to be allocated against the limits.
func (f *file) reserve(size int64) error {
	if size > f.MaxMemory-f.reserved {
		return textin.OverMemory("the matrix or array", f.MaxMemory)
	}
	f.reserved += size
	return textin.CheckMemory("the matrix or array", size)
}

// limitedReaderAt stops the zip reader at a directory far longer than any .npz has.
type limitedReaderAt struct {
	io.ReaderAt
	left int
}

var errLongDirectory = errors.New("it lists too many files")

func (m *limitedReaderAt) ReadAt(p []byte, at int64) (int, error) {
	m.left -= len(p)
	if m.left < 0 {
		return 0, errLongDirectory
	}
	return m.ReaderAt.ReadAt(p, at)
}

func (f *file) listMembers() error {
	const longestDirectory = 1 << 20
	archive, err := zip.NewReader(&limitedReaderAt{f.content, longestDirectory}, f.content.Size())
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // nothing is extracted
		return damaged(err)
	}
	f.members = map[string]*zip.File{}
	for _, member := range archive.File {
		if name, isArray := strings.CutSuffix(member.Name, ".npy"); isArray {
			f.members[name] = member
		}
	}
	if len(f.members) == 0 {
		return textin.Errorf(ErrSyntax, "this zip archive holds no NumPy arrays; unpack it, or export a spreadsheet as CSV")
	}
	return nil
}

// damaged explains a failure to read. The file system's errors pass through.
func damaged(err error) error {
	var pathErr *fs.PathError
	if errors.As(err, &pathErr) {
		return err
	}
	return textin.Errorf(ErrTruncated, "the file is cut off (truncated) or damaged: %v; write or download it again", err)
}

func (f *file) isSparse() bool {
	return f.Array == "" && f.members["format"] != nil && f.members["shape"] != nil
}

// chosenArray opens the one dense array that is to be read.
func (f *file) chosenArray() (*array, error) {
	const option = textin.Option("Array")
	names := slices.Sorted(maps.Keys(f.members))
	const mostListed = 20
	switch {
	case f.members == nil && f.Array != "":
		return nil, textin.Errorf(ErrValue, "a .npy file has one array, with no name; leave out %s", option)
	case f.members == nil:
		return newArray(&array{name: "the array", source: io.NewSectionReader(f.content, 0, f.content.Size())}, f.content.Size())
	case f.members[f.Array] != nil:
		return f.member(f.Array)
	case f.Array == "" && len(names) == 1:
		return f.member(names[0])
	}
	return nil, textin.Errorf(ErrValue, "the file holds the arrays %.60q; choose one with %s", names[:min(len(names), mostListed)], option)
}

// member opens an array in an archive, whose stated sizes are checked first.
func (f *file) member(name string) (*array, error) {
	member := f.members[name]
	if member == nil {
		return nil, textin.Errorf(ErrSyntax, "the sparse matrix lacks its array %q; write it with scipy.sparse.save_npz", name)
	}
	offset, err := member.DataOffset()
	if err != nil {
		return nil, damaged(err)
	}
	const (
		bestDeflateRatio = 1032
		encrypted        = 1
	)
	packed, size := member.CompressedSize64, member.UncompressedSize64
	switch {
	case member.Method != zip.Store && member.Method != zip.Deflate, member.Flags&encrypted != 0:
		return nil, textin.Errorf(ErrSyntax, "the archive is encrypted, or compressed by a method other than deflate; write it with NumPy or SciPy")
	case offset < 0 || offset > f.content.Size() || packed > uint64(f.content.Size()-offset),
		member.Method == zip.Store && size != packed, size/bestDeflateRatio > packed:
		return nil, damaged(errors.New("an array is said to be larger than the archive can hold"))
	}
	a := &array{name: "the array " + quote(name), source: io.NewSectionReader(f.content, offset, int64(packed)), checked: true, wantSum: member.CRC32}
	if member.Method == zip.Deflate {
		a.source = flate.NewReader(a.source)
	}
	return newArray(a, int64(size))
}
