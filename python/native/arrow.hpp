#pragma once

#include "column.hpp"

// Columns from Arrow's C data interface. Both take over the arrays, and throw InputError on a type
// that is not a number.
namespace aggoracle::python {

struct ArrowSchema;
struct ArrowArray;
struct ArrowArrayStream;

Column column_of(const ArrowSchema& schema, ArrowArray& array);
Column column_of(ArrowArrayStream& stream);

}  // namespace aggoracle::python
