// pugixml and libxml2 as peers. peers.py states the protocol.
// Usage: native pugixml|libxml2 FILE BUDGET NAME VALUE < queries

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <functional>
#include <iostream>
#include <string>
#include <vector>

#include <libxml/parser.h>
#include <libxml/xpath.h>
#include <libxml/xpathInternals.h>
#include <pugixml.hpp>
#include <sys/wait.h>
#include <unistd.h>

static const unsigned SECONDS_PER_QUERY = 3;

static double milliseconds(const std::function<void()> &work) {
    auto start = std::chrono::steady_clock::now();
    work();
    return std::chrono::duration<double, std::milli>(std::chrono::steady_clock::now() - start).count();
}

// Runs in a child process, so that a query that takes minutes can be cut off.
static void measure(double budget, const std::function<std::string()> &evaluate) {
    std::fflush(stdout);
    if (fork() == 0) {
        alarm(SECONDS_PER_QUERY);
        std::vector<double> times;
        std::string answer;
        for (double spent = 0; times.size() < 21 && spent < budget; spent += times.back())
            times.push_back(milliseconds([&] { answer = evaluate(); }));
        std::sort(times.begin(), times.end());
        std::printf("%f %s\n", times[(times.size() - 1) / 2], answer.c_str());
        std::fflush(stdout);
        _exit(0);
    }
    int status = 0;
    wait(&status);
    if (WIFSIGNALED(status)) std::puts(WTERMSIG(status) == SIGALRM ? "timeout" : "crash");
}

int main(int, char **argv) {
    std::string kind, line;
    double budget = std::stod(argv[3]);
    if (std::string(argv[1]) == "pugixml") {
        pugi::xml_document document;
        std::printf("%f\n", milliseconds([&] { document.load_file(argv[2], pugi::parse_default | pugi::parse_ws_pcdata); }));
        pugi::xpath_variable_set variables;
        variables.set(argv[4], argv[5]);
        while (std::getline(std::cin >> kind, line)) {
            pugi::xpath_query query(line.c_str(), &variables);
            measure(budget, [&] {
                return kind == "nodes" ? std::to_string(query.evaluate_node_set(document).size()) : query.evaluate_string(document);
            });
        }
        return 0;
    }
    xmlDocPtr document = nullptr;
    std::printf("%f\n", milliseconds([&] { document = xmlReadFile(argv[2], nullptr, XML_PARSE_NONET | XML_PARSE_HUGE); }));
    xmlXPathOrderDocElems(document);
    xmlXPathContextPtr context = xmlXPathNewContext(document);
    xmlXPathRegisterVariable(context, BAD_CAST argv[4], xmlXPathNewCString(argv[5]));
    while (std::getline(std::cin >> kind, line)) {
        xmlXPathCompExprPtr query = xmlXPathCompile(BAD_CAST line.c_str());
        measure(budget, [&] {
            xmlXPathObjectPtr result = xmlXPathCompiledEval(query, context);
            xmlChar *value = kind == "nodes" ? nullptr : xmlXPathCastToString(result);
            std::string answer = value ? reinterpret_cast<char *>(value) : std::to_string(xmlXPathNodeSetGetLength(result->nodesetval));
            xmlFree(value);
            xmlXPathFreeObject(result);
            return answer;
        });
    }
}
