/* Drives a venue on loopback, over FIX 4.2 or either version of BOE, and prints one line of JSON.
 *
 *   load fix|boe|boe3 MODE REQUESTS DEPTH TARGET NAME:PORT...
 *
 * DEPTH orders are rested first on the first port, untimed, at better prices than any that is cancelled.
 * flow   Each port keeps 256 requests in flight (or $WINDOW), in cycles of rest, rest, cross, cancel.
 * ping   One request in flight: rest, cancel, rest, ...
 * purge  The last port purges the DEPTH orders; the time is to the last cancel received.
 * flood  As flow, while the last port sends one purge at a time of a group that has no orders.
 * Orders are for AAPL, or over BOE for the option series whose ID is $SERIES, which version 3 needs.
 * With $VARIED, each cycle has its own symbol (AAA to HHH), price and size. FIX is then 4.4, and each order has its
 * own choice of optional fields, in its own order: Parties, a data field and an unknown tag among them. Over BOE each
 * order has its own account, and in version 2 its own choice of twelve optional fields. $SERIES stays the one series.
 * Exits 1 on any reject, a wrong count of fills, or ten silent seconds.
 */
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <time.h>
#include <unistd.h>

enum { REPORTS_PER_CYCLE = 6, MAX_WINDOW = 256, MAX_SAMPLES = 1 << 22 };

typedef struct {
    const char *name;
    int socket;
    long sequence, reports, logons, cycles;
    size_t in_length;
    char in[1 << 17];
} Link;

static int boe, poller, link_count; /* `boe` is the version, or 0 for FIX. */
static int varied, quantity = 100;
static const char *target, *series;
static char symbol[8] = "AAPL";
static Link *links;
static char out[1 << 17], stamp[32];
static size_t out_length;
static long fills, sample_count;
static double samples_us[MAX_SAMPLES];

static double now(void) {
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return t.tv_sec + t.tv_nsec / 1e9;
}

static void die(const char *why, const char *message, size_t length) {
    fprintf(stderr, "load: %s ", why);
    for (size_t i = 0; i < length; i++) fputc(message[i] < ' ' ? '|' : message[i], stderr);
    fputc('\n', stderr);
    exit(1);
}

static void queue_fix(Link *link, char type, const char *fields) {
    static time_t stamped;
    time_t second = time(NULL);
    if (second != stamped) strftime(stamp, sizeof stamp, "%Y%m%d-%H:%M:%S.000", gmtime(&second));
    stamped = second;
    char body[1024], *start = out + out_length;
    int n = snprintf(body, sizeof body, "35=%c|34=%ld|49=%s|56=%s|52=%s|%s", type, ++link->sequence, link->name, target,
                     stamp, fields);
    n = sprintf(start, "8=FIX.4.%d|9=%d|%s", varied ? 4 : 2, n, body);
    unsigned sum = 0;
    for (int i = 0; i < n; i++) sum += start[i] = start[i] == '|' ? 1 : start[i];
    out_length += n + sprintf(start + n, "10=%03u\001", sum % 256);
}

/* Returns the zeroed message, for the caller to fill in after the header. This assumes a little-endian machine. */
static char *queue_boe(Link *link, int type, uint16_t size, int sequenced) {
    char *message = memset(out + out_length, 0, size);
    uint16_t length = size - 2;
    uint32_t sequence = sequenced ? ++link->sequence : 0;
    memcpy(message, boe == 3 ? "\xB0\xE3" : "\xBA\xBA", 2);
    memcpy(message + 2, &length, 2);
    memcpy(message + 4, &type, 2);
    memcpy(message + (boe == 3 ? 8 : 6), &sequence, 4);
    out_length += size;
    return message;
}

static void queue_logon(Link *link) {
    if (!boe) return queue_fix(link, 'A', "98=0|108=30|141=Y|");
    if (boe == 3) {
        char *message = queue_boe(link, 1, 32, 0);
        memcpy(message + 12, "LOAD\0\0\0\0load\0\0\0\0\0\0R", 19);
        return (void)memcpy(message + 16, link->name, strnlen(link->name, 4));
    }
    /* Acks, cancels and fills each return side, price, symbol and quantity, as a FIX report does. */
    static const char groups[] = "\3\10\0\x81\x25\3\5\1\x40\10\0\x81\x2A\3\5\1\x40\10\0\x81\x2C\3\5\1\x40";
    char *message = queue_boe(link, 0x37, 28 + sizeof groups - 1, 0);
    memcpy(message + 10, link->name, strnlen(link->name, 4));
    memcpy(message + 14, "LOADload", 8);
    memcpy(message + 28, groups, sizeof groups - 1);
}

static void add_optional_fields(char *to) {
    static const char *const choices[] = {
        "1=ACCT7|", "58=hello|", "528=A|", "9303=B|", "15=USD|", "5001=unknown|", "354=5|355=a|b=c|",
        "453=2|448=TRADER1|447=D|452=11|448=FIRM|447=D|452=1|",
    };
    long chosen = lrand48(), first = lrand48();
    for (int i = 0; i < 8; i++)
        if (chosen >> i & 1) to = stpcpy(to, choices[(first + 3 * i) % 8]);
}

/* A version 2 New Order from its count of bitfields on. Returns the size of that. */
static size_t write_terms(char *to, int64_t price, const char *account) {
    const struct { int bit, size, always; const char *text; } fields[] = {
        {0, 4, 0, "ALFA"}, {1, 4, 0, "CLR"}, {2, 8, 1, NULL}, /* ClearingFirm, ClearingAccount, Price */
        {4, 1, 0, "2"}, {5, 1, 0, "0"}, {6, 4, 0, ""}, {7, 4, 0, ""}, /* OrdType, TimeInForce, MinQty, MaxFloor */
        {8, 8, 1, series ? series : symbol}, {14, 1, 1, series ? "M" : "P"}, /* Symbol, Capacity */
        {15, 4, 0, "B"}, {16, 16, 0, account}, {17, 1, 0, "V"}, /* RoutingInst, Account, DisplayIndicator */
        {23, 8, 0, ""}, {33, 1, 0, "N"}, {45, 64, 0, "hello"}, /* ExpireTime, AttributedQuote, EchoText */
        {49, 2, 1, "\1"}, /* RiskGroupID */
    };
    long chosen = varied ? lrand48() : 0;
    char *at = to + 8;
    memcpy(to, "\7\0\0\0\0\0\0\0", 8);
    for (size_t i = 0; i < sizeof fields / sizeof *fields; i++) {
        if (!fields[i].always && !(chosen >> i & 1)) continue;
        to[1 + fields[i].bit / 8] |= 1 << fields[i].bit % 8;
        if (fields[i].text) strncpy(at, fields[i].text, fields[i].size); else memcpy(at, &price, 8);
        at += fields[i].size;
    }
    return at - to;
}

static void queue_order(Link *link, char kind, long id, int side, int cents) {
    if (!boe) {
        char fields[512];
        int n = sprintf(fields, "11=%c%ld|21=1|55=%s|54=%d|60=%s|38=%d|40=2|44=%d.%02d|59=0|7699=1|", kind, id, symbol,
                        side, stamp, quantity, cents / 100, cents % 100);
        if (varied) add_optional_fields(fields + n);
        return queue_fix(link, 'D', fields);
    }
    int64_t price = cents * (series ? 500 : 100); /* An option's tick is five cents. */
    char account[17] = "", terms[256];
    if (varied) sprintf(account, "ACCT%ld", lrand48() % 100000);
    if (boe == 3) { /* The long form, which is the more work. */
        char *message = queue_boe(link, 2001, 205, 1);
        sprintf(message + 12, "%c%ld", kind, id);
        message[32] = '0' + side, message[72] = 'M', message[164] = 1; /* Capacity; the group. */
        memcpy(message + 33, &quantity, 4);
        memcpy(message + 45, &price, 8);
        memcpy(message + 77, account, 16);
        return (void)memcpy(message + 64, series, strnlen(series, 8));
    }
    size_t terms_size = write_terms(terms, price, account);
    char *message = queue_boe(link, 0x38, 35 + terms_size, 1);
    sprintf(message + 10, "%c%ld", kind, id);
    message[30] = '0' + side;
    memcpy(message + 31, &quantity, 4);
    memcpy(message + 35, terms, terms_size);
}

static void queue_cancel(Link *link, char kind, long id) {
    if (boe == 3) return (void)sprintf(queue_boe(link, 2010, 42, 1) + 12, "%c%ld", kind, id);
    if (boe) {
        char *message = queue_boe(link, 0x39, series ? 41 : 31, 1);
        sprintf(message + 10, "%c%ld", kind, id);
        if (series) memcpy(message + 30, "\2\0\10\1", 4); /* SendTime. */
        return;
    }
    char fields[256];
    sprintf(fields, "41=%c%ld|11=x%ld|55=%s|54=1|60=%s|38=%d|", kind, id, id, symbol, stamp, quantity);
    queue_fix(link, 'F', fields);
}

static void queue_purge(Link *link, long group) {
    char fields[128];
    sprintf(fields, "60=%s|7700=AB|7695=p|7698=1|7699=%ld|", stamp, group);
    queue_fix(link, 'F', fields);
}

static void flush(Link *link) {
    for (size_t sent = 0; sent < out_length;) {
        ssize_t n = write(link->socket, out + sent, out_length - sent);
        if (n <= 0) die("write failed", "", 0);
        sent += n;
    }
    out_length = 0;
}

/* Each of these counts the message at `at` and returns its size, or 0 if it is not all there. */
static size_t count_fix(Link *link, const char *at, size_t available) {
    if (available < 20) return 0;
    char *type;
    size_t size = strtol(at + 12, &type, 10);
    size += type - at + 8;
    if (size > available) return 0;
    const char *status = type[4] == '8' ? memmem(type, at + size - type, "\00139=", 4) : NULL;
    if (strchr("359j", type[4]) || (status && status[4] == '8')) die("refused:", at, size);
    link->logons += type[4] == 'A';
    link->reports += type[4] == '8';
    fills += status && status[4] == '2';
    return size;
}

static size_t count_boe(Link *link, const char *at, size_t available) {
    uint16_t length;
    if (available < 10 || (memcpy(&length, at + 2, 2), length + 2u > available)) return 0;
    uint16_t type = 0;
    memcpy(&type, at + 4, boe == 3 ? 2 : 1);
    /* The two versions' types are listed in pairs. No number is both versions'. */
    int turned_away = (type == 0x24 && at[10] != 'A') || (type == 501 && at[12] != 'A') || type == 0x08 || type == 503;
    if (turned_away || type == 0x26 || type == 2503 || type == 0x2B || type == 2514) die("refused:", at, length + 2);
    int filled = type == 0x2C || type == 2515;
    link->logons += type == 0x13 || type == 502;
    link->reports += filled || type == 0x25 || type == 2501 || type == 0x2A || type == 2512;
    fills += filled;
    return length + 2;
}

static void receive(Link *link) {
    ssize_t n = read(link->socket, link->in + link->in_length, sizeof link->in - link->in_length);
    if (n <= 0) die("no answer on", link->name, strlen(link->name));
    char *at = link->in, *end = at + link->in_length + n;
    for (size_t size; (size = (boe ? count_boe : count_fix)(link, at, end - at));) at += size;
    memmove(link->in, at, link->in_length = end - at);
}

static void await_reports(Link *link, long wanted) {
    while (link->reports < wanted) receive(link);
}

static void log_on(Link *link, char *name_and_port) {
    link->name = strsep(&name_and_port, ":");
    struct sockaddr_in address = {AF_INET, htons(atoi(name_and_port)), {htonl(INADDR_LOOPBACK)}};
    struct timeval patience = {.tv_sec = 10};
    int on = 1;
    link->socket = socket(AF_INET, SOCK_STREAM, 0);
    setsockopt(link->socket, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    setsockopt(link->socket, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
    if (connect(link->socket, (struct sockaddr *)&address, sizeof address)) die("cannot connect", "", 0);
    queue_logon(link);
    flush(link);
    while (!link->logons) receive(link);
}

static void rest_depth(Link *link, long depth) {
    for (long i = 1; i <= depth; i++) {
        queue_order(link, 'd', i, 1, 9500 + i % 400);
        if (i % MAX_WINDOW && i < depth) continue;
        flush(link);
        await_reports(link, i);
    }
    link->reports = 0;
}

static void top_up(Link *link, long cycles, long window) {
    for (; link->cycles < cycles && link->cycles - link->reports / REPORTS_PER_CYCLE < window / 4; link->cycles++) {
        int cents = varied ? 1000 + lrand48() % 49000 : 10000;
        if (varied) {
            quantity = 1 + lrand48() % 900;
            for (int i = 0; i < 4; i++) symbol[i] = i < 3 ? 'A' + lrand48() % 8 : 0;
        }
        queue_order(link, 'a', link->cycles, 1, cents);
        queue_order(link, 'b', link->cycles, 1, cents - 600 + link->cycles % 50);
        queue_order(link, 'c', link->cycles, 2, cents);
        queue_cancel(link, 'b', link->cycles);
    }
    flush(link);
}

/* Returns requests a second. With a `purger`, also samples its round trips. */
static double flow(int count, long requests, Link *purger) {
    long window = getenv("WINDOW") ? atol(getenv("WINDOW")) : MAX_WINDOW, cycles = requests / 4 / count;
    if (window < 4 || window > MAX_WINDOW) die("WINDOW must be 4 to 256", "", 0);
    for (Link *link = links; link < links + link_count; link++)
        epoll_ctl(poller, EPOLL_CTL_ADD, link->socket, &(struct epoll_event){EPOLLIN, {.ptr = link}});
    double start = now(), purged_at = 0, next_purge = start;
    for (int i = 0; i < count; i++) top_up(links + i, cycles, window);
    for (long owed = count * cycles * REPORTS_PER_CYCLE; owed;) {
        if (purger && !purged_at && now() >= next_purge) {
            queue_purge(purger, 2 + sample_count % 60000);
            purged_at = now();
            flush(purger);
        }
        struct epoll_event ready;
        if (epoll_wait(poller, &ready, 1, 10000) < 1) die("no answer", "", 0);
        Link *link = ready.data.ptr;
        long before = link->reports;
        receive(link);
        if (link != purger) {
            owed -= link->reports - before;
            top_up(link, cycles, window);
        } else if (link->reports > before) {
            samples_us[sample_count++] = (now() - purged_at) * 1e6;
            purged_at = 0;
            next_purge = now() + 0.001 + drand48() * 0.002;
        }
    }
    if (fills != 2 * cycles * count) die("wrong number of fills", "", 0);
    return 4.0 * cycles * count / (now() - start);
}

static void ping(Link *link, long requests) {
    for (long i = 0; i < requests && i < MAX_SAMPLES; i++) {
        if (i % 2) queue_cancel(link, 'b', i - 1); else queue_order(link, 'b', i, 1, 9400 + i % 50);
        double start = now();
        flush(link);
        await_reports(link, i + 1);
        samples_us[sample_count++] = (now() - start) * 1e6;
    }
}

static double purge(Link *purger, long depth) {
    queue_purge(purger, 1);
    double start = now();
    flush(purger);
    await_reports(links, depth);
    return now() - start;
}

static int ascending(const void *a, const void *b) {
    return (*(double *)a > *(double *)b) - (*(double *)a < *(double *)b);
}

static double percentile(double share) {
    return sample_count ? samples_us[(long)((sample_count - 1) * share)] : 0;
}

int main(int argc, char **argv) {
    if (argc < 7) die("usage: load fix|boe|boe3 flow|ping|purge|flood REQUESTS DEPTH TARGET NAME:PORT...", "", 0);
    const char *mode = argv[2];
    long requests = atol(argv[3]), depth = atol(argv[4]);
    boe = !strcmp(argv[1], "boe3") ? 3 : !strcmp(argv[1], "boe") ? 2 : 0, series = getenv("SERIES");
    varied = getenv("VARIED") != NULL;
    if (boe == 3 && !series) die("boe3 needs $SERIES", "", 0);
    target = argv[5], link_count = argc - 6, poller = epoll_create1(0);
    links = calloc(link_count, sizeof *links);
    for (int i = 0; i < link_count; i++) log_on(links + i, argv[6 + i]);
    Link *last = links + link_count - 1;
    rest_depth(links, depth);
    double rate = 0, seconds = 0, start = now();
    clock_t cpu_start = clock();
    if (!strcmp(mode, "flow")) rate = flow(link_count, requests, NULL);
    else if (!strcmp(mode, "flood")) rate = flow(link_count - 1, requests, last);
    else if (!strcmp(mode, "purge")) seconds = purge(last, depth);
    else ping(links, requests);
    double busy = (double)(clock() - cpu_start) / CLOCKS_PER_SEC / (now() - start);
    qsort(samples_us, sample_count, sizeof *samples_us, ascending);
    printf("{\"requests_per_s\":%.0f,\"seconds\":%.6f,\"p50_us\":%.1f,\"p99_us\":%.1f,\"p999_us\":%.1f,\"max_us\":%.1f,"
           "\"generator_busy\":%.2f}\n", rate, seconds, percentile(.5), percentile(.99), percentile(.999), percentile(1), busy);
    return 0;
}
