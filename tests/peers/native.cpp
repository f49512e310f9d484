// pugixml and libxml2 as peers. compare.py states the protocol.
// Usage: native pugixml|libxml2 FILE < queries

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <functional>
#include <iostream>
#include <string>
#include <vector>

#include <libxml/parser.h>
#include <libxml/xpath.h>
#include <pugixml.hpp>
#include <sys/wait.h>
#include <unistd.h>

static const unsigned SECONDS_PER_QUERY = 5;

static double milliseconds(const std::function<void()> &work) {
    auto start = std::chrono::steady_clock::now();
    work();
    return std::chrono::duration<double, std::milli>(std::chrono::steady_clock::now() - start).count();
}

// Runs in a child process, so that a query that takes minutes can be cut off.
static void measure(const std::function<size_t()> &evaluate) {
    std::fflush(stdout);
    if (fork() == 0) {
        alarm(SECONDS_PER_QUERY);
        std::vector<double> times;
        size_t count = 0;
        for (double spent = 0; times.size() < 21 && spent < 300; spent += times.back())
            times.push_back(milliseconds([&] { count = evaluate(); }));
        std::sort(times.begin(), times.end());
        std::printf("%zu %f\n", count, times[(times.size() - 1) / 2]);
        std::fflush(stdout);
        _exit(0);
    }
    int status = 0;
    wait(&status);
    if (WIFSIGNALED(status)) std::puts(WTERMSIG(status) == SIGALRM ? "timeout" : "crash");
}

int main(int, char **argv) {
    std::string line;
    if (std::string(argv[1]) == "pugixml") {
        pugi::xml_document document;
        std::printf("%f\n", milliseconds([&] { document.load_file(argv[2]); }));
        while (std::getline(std::cin, line)) {
            pugi::xpath_query query(line.c_str());
            measure([&] { return query.evaluate_node_set(document).size(); });
        }
        return 0;
    }
    xmlDocPtr document = nullptr;
    std::printf("%f\n", milliseconds([&] { document = xmlReadFile(argv[2], nullptr, XML_PARSE_NONET | XML_PARSE_HUGE); }));
    xmlXPathOrderDocElems(document);
    xmlXPathContextPtr context = xmlXPathNewContext(document);
    while (std::getline(std::cin, line)) {
        xmlXPathCompExprPtr query = xmlXPathCompile(BAD_CAST line.c_str());
        measure([&] {
            xmlXPathObjectPtr result = xmlXPathCompiledEval(query, context);
            size_t count = xmlXPathNodeSetGetLength(result->nodesetval);
            xmlXPathFreeObject(result);
            return count;
        });
    }
}
