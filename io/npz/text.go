package npz

import (
	"bytes"
	"context"
	"slices"
	"unicode/utf8"

	"github.com/sparsefit/sparsefit/internal/textin"
)

// textVector reads an array of text. NumPy pads each entry with zeros to one size.
func (f *file) textVector(ctx context.Context, a *array) ([]string, error) {
	const bytesPerString, mostGrowth = 16, 3 // a byte of Windows-1252 takes up to three of UTF-8
	size := a.element.size
	if err := f.reserve(int64(a.count) * int64(bytesPerString+mostGrowth*size)); err != nil {
		return nil, err
	}
	decodeEntry := fromBytes
	if a.element.kind == 'U' {
		decodeEntry = a.element.fromCodePoints
	}
	all := make([]string, a.count)
	p := a.newPass(func(_, at int, raw []byte) error {
		for entry := range slices.Chunk(raw, size) {
			text, valid := decodeEntry(entry)
			if !valid {
				return textin.Errorf(ErrValue, "entry %d of %s, counted from 0, is not valid text; decode it, and save it with astype(str)", at, a.name)
			}
			all[at] = text
			at++
		}
		return nil
	})
	p.step = max(pieceBytes/size, 1)
	if err := f.run(ctx, p); err != nil {
		return nil, err
	}
	return all, nil
}

// fromBytes reads UTF-8, or else Windows-1252 as the readers of text files do.
func fromBytes(entry []byte) (text string, valid bool) {
	entry = bytes.TrimRight(entry, "\x00")
	if _, foreign := textin.MeasureWestern(entry); foreign != nil {
		return "", false
	}
	return string(textin.AppendWestern(nil, entry)), true
}

// fromCodePoints reads UTF-32.
func (e element) fromCodePoints(entry []byte) (text string, valid bool) {
	var decoded []byte
	for raw := range slices.Chunk(entry, bytesPerCharacter) {
		if e.swapped {
			slices.Reverse(raw)
		}
		character := view[int32](raw)[0]
		if !utf8.ValidRune(character) {
			return "", false
		}
		decoded = utf8.AppendRune(decoded, character)
	}
	return string(bytes.TrimRight(decoded, "\x00")), true
}
