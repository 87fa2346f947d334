/* Scanning and framing, where there is a C compiler. Each function has a plain twin, and tests hold the two together.
 *
 * `scan` only ever says yes: a frame that is unfinished or wrong in any way is left to parser.py, which says why.
 */

#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <stdbool.h>
#include <stdint.h>

#define SOH '\x01'
#define TRAILER_BYTES 7
#define LONGEST_KEPT 32
#define LONGEST_NUMBER 40
#define TABLE "protocol.fix.kernel.table"

/* As scopes.py numbers them. A value that does not pass here is put to its place's own check. */
enum { OTHER, TEXT, DIGITS, DECIMAL, TIMESTAMP, ROUTE, DATA, REFUSED };
enum { FAILED = -1, DECLINED, READ };

typedef struct Table Table;

typedef struct {
    long tag;
    int format, section;
    unsigned long long bit; /* Which required field it supplies, if any. */
    PyObject *key, *check;
    Table *group;
    PyObject *last; /* Its latest value, which spares the next message an allocation if that repeats it. */
} Place;

struct Table {
    PyObject *rows; /* Keeps alive what the places point to. */
    unsigned long long required;
    long opener;
    size_t mask;
    Place places[];
};

typedef struct Nest {
    Table *table;
    struct Nest *outer;
} Nest;

typedef struct {
    const char *at, *end; /* The byte before `end` is an SOH, which stops every loop over a field. */
    const char *last_value;
    long last_tag;
    PyObject *length_tags, *no_groups, *routing_tags;
    bool skips_unknown;
} Scan;

/* Tables */

static Place *slot_for(Table *table, long tag) {
    size_t slot = (size_t)tag & table->mask;
    while (table->places[slot].tag && table->places[slot].tag != tag) slot = (slot + 1) & table->mask;
    return &table->places[slot];
}

static bool holds(Nest *nest, long tag) {
    for (; nest; nest = nest->outer)
        if (slot_for(nest->table, tag)->tag) return true;
    return false;
}

static void free_table(PyObject *capsule) {
    Table *table = PyCapsule_GetPointer(capsule, TABLE);
    for (size_t slot = 0; slot <= table->mask; slot++) Py_XDECREF(table->places[slot].last);
    Py_DECREF(table->rows);
    PyMem_Free(table);
}

static PyObject *make_table(PyObject *module, PyObject *args) {
    PyObject *rows;
    long opener;
    if (!PyArg_ParseTuple(args, "O!l", &PyTuple_Type, &rows, &opener)) return NULL;
    size_t slots = 8;
    while (slots < 3 * (size_t)PyTuple_GET_SIZE(rows)) slots *= 2;
    Table *table = PyMem_Calloc(1, sizeof(Table) + slots * sizeof(Place));
    if (!table) return PyErr_NoMemory();
    *table = (Table){.rows = Py_NewRef(rows), .opener = opener, .mask = slots - 1};
    PyObject *capsule = PyCapsule_New(table, TABLE, free_table);
    for (Py_ssize_t index = 0; capsule && index < PyTuple_GET_SIZE(rows); index++) {
        Place place = {0};
        PyObject *group;
        if (PyArg_ParseTuple(PyTuple_GET_ITEM(rows, index), "O!iiKOO", &PyLong_Type, &place.key, &place.format,
                             &place.section, &place.bit, &place.check, &group)) {
            place.tag = PyLong_AsLong(place.key);
            place.group = group == Py_None ? NULL : PyCapsule_GetPointer(group, TABLE);
        }
        if (PyErr_Occurred()) {
            Py_CLEAR(capsule);
        } else {
            *slot_for(table, place.tag) = place;
            table->required |= place.bit;
        }
    }
    return capsule;
}

/* Values. Each is followed by a byte that is no digit. */

static bool is_digit(char byte) { return byte >= '0' && byte <= '9'; }

static Py_ssize_t count_digits(const char *text) {
    Py_ssize_t count = 0;
    while (is_digit(text[count])) count++;
    return count;
}

/* The value of one to nine digits and the `stop` after them, which `*at` is moved past. Otherwise -1. */
static long read_number(const char **at, char stop) {
    const char *text = *at;
    long number = 0;
    while (is_digit(*text) && text - *at < 9) number = number * 10 + (*text++ - '0');
    if (text == *at || *text != stop) return -1;
    *at = text + 1;
    return number;
}

static bool pair_within(const char *text, int least, int most) {
    int number = (text[0] - '0') * 10 + text[1] - '0';
    return is_digit(text[0]) && is_digit(text[1]) && least <= number && number <= most;
}

static bool is_timestamp(const char *text, Py_ssize_t size) {
    bool has_fraction = size == 21 || size == 24 || size == 27;
    return (size == 17 || (has_fraction && text[17] == '.' && count_digits(text + 18) == size - 18)) &&
           count_digits(text) == 8 && pair_within(text + 4, 1, 12) && pair_within(text + 6, 1, 31) && text[8] == '-' &&
           pair_within(text + 9, 0, 23) && text[11] == ':' && pair_within(text + 12, 0, 59) && text[14] == ':' &&
           pair_within(text + 15, 0, 60);
}

static bool is_usual(int format, const char *text, Py_ssize_t size) {
    if (format == TEXT || format == DATA) return true;
    if (format == TIMESTAMP) return is_timestamp(text, size);
    if (format == OTHER || format == ROUTE || size > 18) return false;
    Py_ssize_t whole = count_digits(text);
    return whole == size ||
           (format == DECIMAL && whole && text[whole] == '.' && whole + 1 + count_digits(text + whole + 1) == size);
}

/* Whatever the outcome, `*value` is the caller's to release. */
static int take_value(Place *place, const char *text, Py_ssize_t size, PyObject **value) {
    PyObject *last = place->last;
    if (last && PyBytes_GET_SIZE(last) == size && !memcmp(PyBytes_AS_STRING(last), text, size)) {
        *value = Py_NewRef(last);
        return READ;
    }
    if (!(*value = PyBytes_FromStringAndSize(text, size))) return FAILED;
    if (!is_usual(place->format, text, size)) {
        PyObject *verdict = PyObject_CallOneArg(place->check, *value);
        int outcome = !verdict ? FAILED : PyObject_IsTrue(verdict) ? READ : DECLINED;
        Py_XDECREF(verdict);
        if (outcome != READ) return outcome;
    }
    if (size <= LONGEST_KEPT) Py_XSETREF(place->last, Py_NewRef(*value));
    return READ;
}

static long last_number(Scan *scan) {
    const char *text = scan->last_value;
    return read_number(&text, SOH);
}

/* Where a value ends, or NULL. A data field may hold an SOH, so its length is in the field before. */
static const char *find_end(Scan *scan, long tag, const char *text, bool may_be_data) {
    if (may_be_data) {
        PyObject *key = PyLong_FromLong(tag);
        PyObject *length_tag = key ? PyDict_GetItemWithError(scan->length_tags, key) : NULL;
        Py_XDECREF(key);
        if (PyErr_Occurred()) return NULL;
        if (length_tag && PyLong_AsLong(length_tag) == scan->last_tag) {
            long size = last_number(scan);
            return size > 0 && size < scan->end - text && text[size] == SOH ? text + size : NULL;
        }
    }
    return *text == SOH ? NULL : memchr(text, SOH, scan->end - text);
}

static void step_past(Scan *scan, long tag, const char *text, const char *end) {
    scan->last_tag = tag;
    scan->last_value = text;
    scan->at = end + 1;
}

/* Messages */

static int read_group(Scan *scan, Nest *outer, Place *counter, PyObject **groups);

static int add_routing_tag(Scan *scan, PyObject *key) {
    PyObject *added = PyTuple_Pack(1, key);
    Py_SETREF(scan->routing_tags, added ? PySequence_Concat(scan->routing_tags, added) : NULL);
    Py_XDECREF(added);
    return scan->routing_tags ? READ : FAILED;
}

static int read_field(Scan *scan, Nest *nest, Place *place, const char *text, PyObject *fields, PyObject **groups) {
    const char *end = find_end(scan, place->tag, text, place->format == DATA);
    if (!end || place->format == REFUSED) return DECLINED;
    PyObject *value = NULL;
    Py_ssize_t before = PyDict_GET_SIZE(fields);
    int outcome = take_value(place, text, end - text, &value);
    if (outcome == READ) outcome = PyDict_SetItem(fields, place->key, value) ? FAILED : PyDict_GET_SIZE(fields) > before;
    Py_XDECREF(value);
    if (outcome != READ) return outcome;
    step_past(scan, place->tag, text, end);
    if (place->group) return read_group(scan, nest, place, groups);
    return place->format == ROUTE && !nest->outer ? add_routing_tag(scan, place->key) : READ;
}

/* Reads the message's own fields, or those of a group's next entry. An entry that is left empty was not there. */
static int read_entry(Scan *scan, Nest *nest, PyObject *fields, PyObject **groups) {
    Table *table = nest->table;
    unsigned long long supplied = 0;
    int section = 0;
    while (scan->at < scan->end) {
        const char *text = scan->at;
        long tag = *text == '0' ? -1 : read_number(&text, '=');
        if (tag < 0) return DECLINED;
        Place *place = slot_for(table, tag);
        if (!place->tag) {
            if (holds(nest->outer, tag)) break;
            const char *end = scan->skips_unknown ? find_end(scan, tag, text, true) : NULL;
            if (!end) return DECLINED;
            step_past(scan, tag, text, end);
            continue;
        }
        if (nest->outer) {
            bool is_open = PyDict_GET_SIZE(fields) > 0;
            if (is_open == (tag == table->opener)) break;
            if (holds(nest->outer, tag) && PyDict_Contains(fields, place->key)) break;
        }
        if (place->section < section) return DECLINED;
        section = place->section;
        supplied |= place->bit;
        int outcome = read_field(scan, nest, place, text, fields, groups);
        if (outcome != READ) return outcome;
    }
    return supplied == table->required || !PyDict_GET_SIZE(fields) ? READ : DECLINED;
}

static int add_entry(Scan *scan, Nest *nest, PyObject *entries) {
    PyObject *fields = PyDict_New(), *groups = NULL;
    int outcome = fields ? read_entry(scan, nest, fields, &groups) : FAILED;
    if (outcome == READ && PyDict_GET_SIZE(fields)) {
        PyObject *entry = PyTuple_Pack(2, fields, groups ? groups : scan->no_groups);
        outcome = entry && !PyList_Append(entries, entry) ? READ : FAILED;
        Py_XDECREF(entry);
    }
    Py_XDECREF(fields);
    Py_XDECREF(groups);
    return outcome;
}

static int read_group(Scan *scan, Nest *outer, Place *counter, PyObject **groups) {
    long count = last_number(scan);
    Nest nest = {counter->group, outer};
    if (!*groups && !(*groups = PyDict_New())) return FAILED;
    PyObject *entries = PyList_New(0);
    int outcome = entries && !PyDict_SetItem(*groups, counter->key, entries) ? READ : FAILED;
    /* One try more than the count, which must find nothing. */
    for (long tried = 0; outcome == READ && tried <= count && PyList_GET_SIZE(entries) == tried; tried++)
        outcome = add_entry(scan, &nest, entries);
    if (outcome == READ && PyList_GET_SIZE(entries) != count) outcome = DECLINED;
    Py_XDECREF(entries);
    return outcome;
}

static unsigned char sum_of(const char *data, Py_ssize_t size) {
    unsigned char sum = 0;
    for (Py_ssize_t index = 0; index < size; index++) sum += (unsigned char)data[index];
    return sum;
}

static void write_trailer(char *trailer, unsigned sum) {
    char written[] = {'1', '0', '=', '0' + sum / 100, '0' + sum / 10 % 10, '0' + sum % 10, SOH};
    memcpy(trailer, written, TRAILER_BYTES);
}

/* Sets the scan on the body of the frame at `start`, if that is whole and has the right length and checksum. */
static bool find_body(Scan *scan, const char *start, Py_ssize_t room, const char **version_end) {
    char trailer[TRAILER_BYTES];
    if (room < 20 || memcmp(start, "8=FIX", 5) || !(*version_end = memchr(start, SOH, 14))) return false;
    if (memcmp(*version_end, "\0019=", 3)) return false;
    scan->at = *version_end + 3;
    long length = read_number(&scan->at, SOH);
    if (length < 5 || length > room - (scan->at - start) - TRAILER_BYTES) return false;
    scan->end = scan->at + length;
    write_trailer(trailer, sum_of(start, scan->end - start));
    return scan->end[-1] == SOH && !memcmp(scan->end, trailer, TRAILER_BYTES) && !memcmp(scan->at, "35=", 3);
}

static inline Py_ALWAYS_INLINE bool takes(const char *name, PyObject *const *args, Py_ssize_t count, const char *types) {
    bool fits = count == (Py_ssize_t)strlen(types);
    for (Py_ssize_t index = 0; fits && index < count; index++) {
        char type = types[index];
        fits = type == 'b' ? PyBytes_Check(args[index])
             : type == 'i' ? PyLong_Check(args[index])
             : type == 't' ? PyTuple_Check(args[index])
             : PyDict_Check(args[index]);
    }
    if (!fits) PyErr_Format(PyExc_TypeError, "%s() was given the wrong arguments", name);
    return fits;
}

static PyObject *scan_frame(PyObject *module, PyObject *const *args, Py_ssize_t count) {
    if (!takes("scan", args, count, "bit")) return NULL;
    PyObject *const *terms = PySequence_Fast_ITEMS(args[2]); /* As reader.py lists them. */
    if (!takes("scan", terms, PyTuple_GET_SIZE(args[2]), "iddid")) return NULL;
    Py_ssize_t at = PyLong_AsSsize_t(args[1]), most = PyLong_AsSsize_t(terms[0]), size = PyBytes_GET_SIZE(args[0]);
    if (PyErr_Occurred()) return NULL;
    if (at < 0 || at > size) Py_RETURN_NONE;
    Scan scan = {.length_tags = terms[2], .skips_unknown = terms[3] == Py_True, .no_groups = terms[4]};
    const char *start = PyBytes_AS_STRING(args[0]) + at, *version_end;
    if (!find_body(&scan, start, Py_MIN(size - at, most), &version_end)) Py_RETURN_NONE;

    const char *type_end = memchr(scan.at, SOH, scan.end - scan.at);
    PyObject *type = PyBytes_FromStringAndSize(scan.at + 3, type_end - scan.at - 3);
    PyObject *capsule = type ? PyDict_GetItemWithError(terms[1], type) : NULL;
    Nest nest = {capsule ? PyCapsule_GetPointer(capsule, TABLE) : NULL, NULL};
    PyObject *fields = NULL, *groups = NULL, *version = NULL, *message = NULL;
    scan.at = type_end + 1;
    if (nest.table && (fields = _PyDict_NewPresized(20)) && (scan.routing_tags = PyTuple_New(0))) {
        Place *first = slot_for(nest.table, 8);
        if (first->tag && take_value(first, start + 2, version_end - start - 2, &version) == READ &&
            !PyDict_SetItem(fields, first->key, version) && read_entry(&scan, &nest, fields, &groups) == READ) {
            PyObject *frame = PyBytes_FromStringAndSize(start, scan.end + TRAILER_BYTES - start);
            message = frame ? PyTuple_Pack(5, type, fields, groups ? groups : scan.no_groups, scan.routing_tags, frame) : NULL;
            Py_XDECREF(frame);
        }
    }
    Py_XDECREF(type);
    Py_XDECREF(fields);
    Py_XDECREF(groups);
    Py_XDECREF(version);
    Py_XDECREF(scan.routing_tags);
    return message || PyErr_Occurred() ? message : Py_NewRef(Py_None);
}

static PyObject *marks_of(PyObject *module, PyObject *const *args, Py_ssize_t count) {
    if (!takes("marks_of", args, count, "db")) return NULL;
    const unsigned char *by_tag = (const unsigned char *)PyBytes_AS_STRING(args[1]);
    long marks = 0;
    PyObject *key;
    for (Py_ssize_t at = 0; PyDict_Next(args[0], &at, &key, NULL);) {
        Py_ssize_t tag = PyLong_AsSsize_t(key);
        if (tag == -1 && PyErr_Occurred()) return NULL;
        if (0 <= tag && tag < PyBytes_GET_SIZE(args[1])) marks |= by_tag[tag];
    }
    return PyLong_FromLong(marks);
}

/* Writing */

static char *put(char *to, const char *from, Py_ssize_t size) { return (char *)memcpy(to, from, size) + size; }

static char *put_bytes(char *to, PyObject *bytes) { return put(to, PyBytes_AS_STRING(bytes), PyBytes_GET_SIZE(bytes)); }

static int width_of(unsigned long long number) {
    int width = 1;
    for (; number >= 10; number /= 10) width++;
    return width;
}

static char *put_number(char *to, unsigned long long number) {
    int width = width_of(number);
    for (int index = width - 1; index >= 0; index--, number /= 10) to[index] = '0' + number % 10;
    return to + width;
}

static PyObject *framed(PyObject *module, PyObject *const *args, Py_ssize_t count) {
    if (!takes("framed", args, count, "bbibb")) return NULL;
    unsigned long long number = PyLong_AsUnsignedLongLong(args[2]);
    if (PyErr_Occurred()) return NULL;
    Py_ssize_t length = 7 + PyBytes_GET_SIZE(args[1]) + width_of(number) + PyBytes_GET_SIZE(args[3]) + PyBytes_GET_SIZE(args[4]);
    PyObject *frame = PyBytes_FromStringAndSize(NULL, 6 + PyBytes_GET_SIZE(args[0]) + width_of(length) + length + TRAILER_BYTES);
    if (!frame) return NULL;
    char *start = PyBytes_AS_STRING(frame);
    char *to = put_number(put(put_bytes(put(start, "8=", 2), args[0]), "\0019=", 3), length);
    to = put_number(put(put_bytes(put(to, "\00135=", 4), args[1]), "\00134=", 4), number);
    to = put_bytes(put_bytes(to, args[3]), args[4]);
    write_trailer(to, sum_of(start, to - start));
    return frame;
}

/* `template % values`, for %b and for %d of a number that is not negative and fits in 64 bits. */
static PyObject *spell(PyObject *module, PyObject *const *args, Py_ssize_t count) {
    if (!count || !PyBytes_Check(args[0])) return PyErr_Format(PyExc_TypeError, "spell() needs a template");
    Py_ssize_t room = PyBytes_GET_SIZE(args[0]), used = 1;
    for (Py_ssize_t index = 1; index < count; index++) room += PyBytes_Check(args[index]) ? PyBytes_GET_SIZE(args[index]) : 20;
    char usual[1024], *start = room <= (Py_ssize_t)sizeof usual ? usual : PyMem_Malloc(room), *to = start;
    if (!start) return PyErr_NoMemory();
    const char *from = PyBytes_AS_STRING(args[0]), *end = from + PyBytes_GET_SIZE(args[0]);
    for (; from < end; from++) {
        if (*from != '%') {
            *to++ = *from;
        } else if (used < count && from[1] == 'b' && PyBytes_Check(args[used])) {
            to = put_bytes(to, args[used++]), from++;
        } else if (used < count && from[1] == 'd' && PyLong_Check(args[used])) {
            unsigned long long number = PyLong_AsUnsignedLongLong(args[used++]);
            if (number == (unsigned long long)-1 && PyErr_Occurred()) break;
            to = put_number(to, number), from++;
        } else {
            break;
        }
    }
    PyObject *text = from == end && used == count ? PyBytes_FromStringAndSize(start, to - start) : NULL;
    if (start != usual) PyMem_Free(start);
    return text || PyErr_Occurred() ? text : PyErr_Format(PyExc_TypeError, "the values do not fit %R", args[0]);
}

/* Numbers. What is read has passed its field's check. */

static PyObject *scale(PyObject *value, long places) {
    const char *text = PyBytes_AS_STRING(value);
    char digits[2 * LONGEST_NUMBER];
    bool is_negative = *text == '-';
    Py_ssize_t size = count_digits(text += is_negative);
    if (size > LONGEST_NUMBER || places < 0 || places >= LONGEST_NUMBER - 1) {
        return PyErr_Format(PyExc_ValueError, "%R is too long for a number", value);
    }
    digits[0] = '0';
    char *to = put(digits + 1, text, size);
    for (text += size + (text[size] == '.'); places--;) *to++ = is_digit(*text) ? *text++ : '0';
    while (*text == '0') text++;
    if (*text) Py_RETURN_NONE;
    *to = 0;
    if (to - digits > 19) {
        digits[0] = is_negative ? '-' : '0';
        return PyLong_FromString(digits, NULL, 10);
    }
    long long units = 0;
    for (const char *digit = digits; digit < to; digit++) units = units * 10 + (*digit - '0');
    return PyLong_FromLongLong(is_negative ? -units : units);
}

static PyObject *read_whole(PyObject *module, PyObject *const *args, Py_ssize_t count) {
    return takes("read_whole", args, count, "b") ? scale(args[0], 0) : NULL;
}

static PyObject *read_scaled(PyObject *module, PyObject *const *args, Py_ssize_t count) {
    return takes("read_scaled", args, count, "bi") ? scale(args[0], PyLong_AsLong(args[1])) : NULL;
}

static PyObject *write_price(PyObject *module, PyObject *const *args, Py_ssize_t count) {
    if (!takes("write_price", args, count, "i")) return NULL;
    long long units = PyLong_AsLongLong(args[0]);
    if (units == -1 && PyErr_Occurred()) return NULL;
    unsigned long long size = units < 0 ? -(unsigned long long)units : (unsigned long long)units;
    char text[32] = "-";
    char *point = put_number(text + (units < 0), size / 10000), *to = put_number(point, 10000 + size % 10000);
    *point = '.';
    while (to > point + 3 && to[-1] == '0') to--;
    return PyBytes_FromStringAndSize(text, to - text);
}

/* Whether whole frames have any of parser.py's SECRET_TAGS. With no branch, the compiler takes many bytes at a time. */
static PyObject *has_secret(PyObject *module, PyObject *const *args, Py_ssize_t count) {
    if (!takes("has_secret", args, count, "b")) return NULL;
    const char *data = PyBytes_AS_STRING(args[0]);
    Py_ssize_t end = PyBytes_GET_SIZE(args[0]) - 5;
    unsigned char found = 0;
    for (Py_ssize_t at = 0; at < end; at++) {
#define IS(offset, letter) (unsigned char)(data[at + offset] == letter)
        unsigned char two = IS(1, '9') & (IS(2, '1') | IS(2, '6')) & IS(3, '=');
        unsigned char three = ((IS(1, '5') & IS(2, '5') & IS(3, '4')) | (IS(1, '9') & IS(2, '2') & IS(3, '5'))) & IS(4, '=');
        unsigned char four = IS(1, '1') & IS(2, '4') & IS(3, '0') & (IS(4, '2') | IS(4, '4')) & IS(5, '=');
        found |= IS(0, SOH) & (two | three | four);
#undef IS
    }
    return PyBool_FromLong(found);
}

#define FAST(name, function) {name, (PyCFunction)(void (*)(void))function, METH_FASTCALL, NULL}

static PyMethodDef functions[] = {
    {"table", make_table, METH_VARARGS, NULL},
    FAST("scan", scan_frame),
    FAST("marks_of", marks_of),
    FAST("spell", spell),
    FAST("framed", framed),
    FAST("read_whole", read_whole),
    FAST("read_scaled", read_scaled),
    FAST("write_price", write_price),
    FAST("has_secret", has_secret),
    {NULL},
};

static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "protocol.fix.kernel", .m_methods = functions};

PyMODINIT_FUNC PyInit_kernel(void) { return PyModuleDef_Init(&definition); }
