SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
CREATE FUNCTION public.tcap_delete_parts() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    AS $$ DECLARE job record; BEGIN
            PERFORM set_config('search_path', quote_ident(TG_TABLE_SCHEMA) || ', pg_temp', true);
            
    FOR job IN SELECT id, attempt FROM gone LOOP
        DELETE FROM matrix_parts WHERE job_id = job.id AND attempt = job.attempt;
        DELETE FROM iterations WHERE job_id = job.id AND attempt = job.attempt;
    END LOOP;
            RETURN NULL;
        END $$;
CREATE FUNCTION public.tcap_refuse() RETURNS trigger
    LANGUAGE plpgsql
    AS $$ BEGIN RAISE EXCEPTION USING MESSAGE = TG_ARGV[0]; END $$;
CREATE FUNCTION public.tcap_refuse_update() RETURNS trigger
    LANGUAGE plpgsql
    AS $$ BEGIN RAISE EXCEPTION 'tcap records are final: they cannot be updated'; END $$;
CREATE FUNCTION public.tcap_require_jobs() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    AS $$ DECLARE  BEGIN
            PERFORM set_config('search_path', quote_ident(TG_TABLE_SCHEMA) || ', pg_temp', true);
            
    PERFORM FROM (SELECT DISTINCT job_id, attempt FROM added) AS part
    WHERE (SELECT true FROM jobs WHERE id = part.job_id AND attempt = part.attempt FOR KEY SHARE) IS NULL;
    IF FOUND THEN
        RAISE foreign_key_violation USING MESSAGE = TG_TABLE_NAME || ': no such job is stored';
    END IF;
            RETURN NULL;
        END $$;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE public.iterations (
    job_id text NOT NULL,
    attempt integer NOT NULL,
    number integer NOT NULL,
    kind text NOT NULL,
    bottleneck double precision NOT NULL,
    marked_sender integer,
    marked_receiver integer,
    pairs text NOT NULL,
    leaving text
);
CREATE TABLE public.jobs (
    id text NOT NULL,
    attempt integer NOT NULL,
    status text NOT NULL,
    fingerprint text NOT NULL,
    version text NOT NULL,
    submitted_at timestamp with time zone NOT NULL,
    started_at timestamp with time zone NOT NULL,
    finished_at timestamp with time zone NOT NULL,
    priority text NOT NULL,
    batch text,
    error text,
    raw text,
    sender_count integer,
    receiver_count integer,
    senders text,
    receivers text,
    start text,
    start_from text,
    "then" text,
    partial boolean,
    metadata text,
    bottleneck double precision,
    total double precision,
    iterations integer,
    changed_pairs integer,
    pairs text NOT NULL,
    certificate text,
    receipt text NOT NULL,
    options text,
    listed_pairs bigint,
    earlier_plan text,
    default_then text,
    metric text,
    source_name text,
    CONSTRAINT jobs_plan CHECK (((bottleneck IS NOT NULL) = (status = ANY (ARRAY['optimal'::text, 'partial'::text])))),
    CONSTRAINT jobs_proof_or_reason CHECK (((error IS NULL) = (certificate IS NOT NULL))),
    CONSTRAINT jobs_status CHECK ((status = ANY (ARRAY['optimal'::text, 'partial'::text, 'infeasible'::text, 'rejected'::text, 'failed'::text, 'cancelled'::text])))
);
CREATE TABLE public.matrix_parts (
    job_id text NOT NULL,
    attempt integer NOT NULL,
    number integer NOT NULL,
    times bytea NOT NULL
)
WITH (toast_tuple_target='8160');
ALTER TABLE ONLY public.matrix_parts ALTER COLUMN times SET STORAGE EXTERNAL;
CREATE TABLE public.tcap_ledger (
    number bigint NOT NULL,
    kind text NOT NULL,
    at text NOT NULL,
    actor text,
    job_id text,
    attempt integer,
    status text,
    batch text,
    receipt text,
    detail text
);
CREATE TABLE public.tcap_mention_packs (
    bucket bigint NOT NULL,
    newest bigint NOT NULL,
    oldest bigint NOT NULL,
    lot bigint NOT NULL,
    terms bytea NOT NULL,
    ages bytea NOT NULL
)
WITH (toast_tuple_target='8160', autovacuum_vacuum_insert_scale_factor='0.01');
ALTER TABLE ONLY public.tcap_mention_packs ALTER COLUMN terms SET STORAGE PLAIN;
ALTER TABLE ONLY public.tcap_mention_packs ALTER COLUMN ages SET STORAGE EXTERNAL;
CREATE TABLE public.tcap_mentions (
    term bigint NOT NULL,
    moment bigint NOT NULL,
    lot bigint NOT NULL
);
CREATE TABLE public.tcap_origin (
    name text NOT NULL
);
CREATE TABLE public.tcap_replacements (
    batch text NOT NULL,
    source_name text NOT NULL,
    at timestamp with time zone NOT NULL,
    job_id text NOT NULL
);
CREATE TABLE public.tcap_revision (
    version_num character varying(32) NOT NULL
);
CREATE TABLE public.tcap_sessions (
    digest text NOT NULL,
    token text NOT NULL,
    expires_at timestamp with time zone NOT NULL
);
CREATE TABLE public.tcap_subtrees (
    last bigint NOT NULL,
    size bigint NOT NULL,
    root text NOT NULL
);
CREATE TABLE public.tcap_tokens (
    name text NOT NULL,
    role text NOT NULL,
    digest text NOT NULL,
    created_at timestamp with time zone NOT NULL,
    team text,
    expires_at timestamp with time zone
);
CREATE TABLE public.tcap_webhooks (
    id text NOT NULL,
    url text NOT NULL,
    secret text NOT NULL,
    batch text,
    kinds text,
    "position" bigint NOT NULL,
    failures integer NOT NULL,
    error text,
    is_ended boolean NOT NULL,
    next_try_at timestamp with time zone NOT NULL,
    holder text,
    team text
);
INSERT INTO public.iterations VALUES ('empty', 1, 0, 'start', 0, NULL, NULL, '[]', NULL);
INSERT INTO public.iterations VALUES ('mended', 1, 0, 'start', 4, NULL, NULL, '[[0,0],[1,1]]', NULL);
INSERT INTO public.iterations VALUES ('mended', 1, 1, 'cycle', 3, 1, 1, '[[1,0],[0,1]]', NULL);
INSERT INTO public.iterations VALUES ('no-receivers', 1, 0, 'start', 0, NULL, NULL, '[]', NULL);
INSERT INTO public.iterations VALUES ('order-17', 1, 0, 'start', 8, NULL, NULL, '[[0,0],[1,1]]', NULL);
INSERT INTO public.iterations VALUES ('overflowing', 1, 0, 'start', 1.7e+308, NULL, NULL, '[[0,0],[1,1]]', NULL);
INSERT INTO public.iterations VALUES ('paper', 1, 0, 'start', 6, NULL, NULL, '[[0,3],[1,2],[2,4],[3,0],[4,1]]', NULL);
INSERT INTO public.iterations VALUES ('paper', 1, 1, 'cycle', 5, 1, 2, '[[1,3],[0,1],[4,2]]', NULL);
INSERT INTO public.iterations VALUES ('partial', 1, 0, 'start', 6, NULL, NULL, '[[0,0],[1,1]]', NULL);
INSERT INTO public.iterations VALUES ('refined', 1, 0, 'start', 5, NULL, NULL, '[[0,1],[1,3],[2,0],[3,4],[4,2]]', NULL);
INSERT INTO public.iterations VALUES ('refined', 1, 1, 'refinement', 5, NULL, NULL, '[[3,0],[2,4]]', NULL);
INSERT INTO public.iterations VALUES ('replanned', 1, 0, 'start', 9, NULL, NULL, '[[0,0],[1,1]]', NULL);
INSERT INTO public.iterations VALUES ('replanned', 1, 1, 'cycle', 5, 0, 0, '[[0,1],[1,0]]', NULL);
INSERT INTO public.iterations VALUES ('retried', 2, 0, 'start', 0, NULL, NULL, '[[0,1],[1,2],[2,0]]', NULL);
INSERT INTO public.iterations VALUES ('sparse', 1, 0, 'start', 4, NULL, NULL, '[[0,0],[1,1],[2,2]]', NULL);
INSERT INTO public.iterations VALUES ('stations', 1, 0, 'start', 6, NULL, NULL, '[[0,0],[0,1],[1,0]]', NULL);
INSERT INTO public.iterations VALUES ('stations', 1, 1, 'refinement', 6, NULL, NULL, '[[0,0]]', '[[1,0]]');
INSERT INTO public.iterations VALUES ('tall', 1, 0, 'start', 1e-300, NULL, NULL, '[[0,1],[1,0]]', NULL);
INSERT INTO public.jobs VALUES ('depot-rejected-9b53d05b84fb', 1, 'rejected', '9b53d05b84fbf02620d8c8584749c59db4828a85f8115c3095ac311036405d20', '0.3.0', '2026-12-25 13:12:32.985302+00', '2026-12-25 13:12:32.985316+00', '2026-12-25 13:12:32.985316+00', 'normal', 'monday', 'line 1, column 1: ''?'' is not a time', '{"id":"depot-rejected-9b53d05b84fb","batch":"monday","source":{"name":"depot.csv","sha256":"0000000000000000000000000000000000000000000000000000000000000000","reading":{"unit":"min","forbid":["9999"]}}}', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '[]', NULL, '8c1e3a3c1367db119d33703a2dee38163dcead69061a076554f760769e7be9db', '{"source":{"name":"depot.csv","sha256":"0000000000000000000000000000000000000000000000000000000000000000","reading":{"unit":"min","forbid":["9999"]}}}', NULL, NULL, NULL, NULL, 'depot.csv');
INSERT INTO public.jobs VALUES ('retried', 1, 'failed', 'd9f4885f42837e4897a8d09a394e4b2802718705c907f0fa14da5fca5d7888b1', '0.3.0', '2026-12-25 13:12:32.184182+00', '2026-12-25 13:12:32.184259+00', '2026-12-25 13:12:32.184259+00', 'normal', NULL, 'it passed the time limit of 300 s', NULL, 3, 3, NULL, NULL, '"auto"', NULL, NULL, false, '{}', NULL, NULL, NULL, NULL, '[]', NULL, 'e0a26dfc4d3bd86a87fe40f6ab5852947ab4883994c74e7b5d77ab273bd14ae5', NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.jobs VALUES ('typo-rejected-867f6539ad18', 1, 'rejected', '867f6539ad18016ada968aeba4883d9fc0c4b703e82a9476c27ecd5c908d91f4', '0.3.0', '2026-12-25 13:12:32.985161+00', '2026-12-25 13:12:32.985179+00', '2026-12-25 13:12:32.985179+00', 'normal', 'monday', 'line 2, column 2: ''soon'' is not a time', '{"id":"typo-rejected-867f6539ad18","batch":"monday","source":"typo.csv"}', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '[]', NULL, '735555c981f383f7504dcfdce8798b2d6cee05ea9ba72073a9271eceb5d39d12', NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.jobs VALUES ('empty', 1, 'optimal', 'f26914f7c4ec0d7ffa1533b2db5759a19a66187008c4f704e37127890cfbcc20', '0.3.0', '2026-12-25 13:12:32.166396+00', '2026-12-25 13:12:32.850002+00', '2026-12-25 13:12:32.978676+00', 'normal', NULL, NULL, NULL, 0, 0, NULL, NULL, '"auto"', NULL, NULL, false, '{}', 0, 0, 0, NULL, '[]', '[null,null,{"amounts":[],"counts":[],"levels":[],"lines":[]}]', 'a3d573b6fde94702f85475a0ffc4dcfa275a0dd0402318064a123b8615635356', NULL, NULL, NULL, 'total', NULL, NULL);
INSERT INTO public.jobs VALUES ('infeasible', 1, 'infeasible', '1b256134462d7269aa1ea2348849a20443c33f2da804d09491855370677d765d', '0.3.0', '2026-12-25 13:12:32.165792+00', '2026-12-25 13:12:32.970809+00', '2026-12-25 13:12:32.973422+00', 'normal', NULL, NULL, NULL, 2, 2, NULL, NULL, '"auto"', NULL, NULL, false, '{}', NULL, NULL, 0, NULL, '[]', '[null,[[0,1],[0]]]', '2d37eea87b71726f1b93b37170b19309d66655a522d2afab44134260fb765bbd', NULL, NULL, NULL, 'total', NULL, NULL);
INSERT INTO public.jobs VALUES ('mended', 1, 'optimal', 'ec0cfd03605f6dfcf6a92c87d392e076772f8d711098ff3de0ce80a308bbe402', '0.3.0', '2026-12-25 13:12:32.168337+00', '2026-12-25 13:12:32.983157+00', '2026-12-25 13:12:32.984637+00', 'normal', 'monday', NULL, NULL, 2, 2, NULL, NULL, '"auto"', NULL, NULL, false, '{}', 3, 5, 1, NULL, '[[0,1,2.0],[1,0,3.0]]', '[[[1],[]],null,{"amounts":[2,4,0,-1,0,0],"counts":[],"levels":[1.0],"lines":[]}]', 'd295aa16c8ed0cbb71ebd30905cef40b1d70e08afe9c86cb77f181792ffb96bb', '{"source":{"name":"depot.csv","sha256":"1111111111111111111111111111111111111111111111111111111111111111","reading":{"unit":"min","forbid":["9999"]}}}', NULL, NULL, 'total', NULL, 'depot.csv');
INSERT INTO public.jobs VALUES ('no-receivers', 1, 'optimal', 'bc06cd59e656c7383ec04bf63b893796d0e10b1a070d344000602313fa7493cf', '0.3.0', '2026-12-25 13:12:32.166505+00', '2026-12-25 13:12:32.867747+00', '2026-12-25 13:12:32.978677+00', 'normal', NULL, NULL, NULL, 2, 0, NULL, NULL, '"auto"', NULL, NULL, false, '{}', 0, 0, 0, NULL, '[]', '[null,null,{"amounts":[],"counts":[],"levels":[],"lines":[]}]', '92331e1e118765424a4e76910bf88c69d14f4a5594691809f57a476370cf9ccc', NULL, NULL, NULL, 'total', NULL, NULL);
INSERT INTO public.jobs VALUES ('order-17', 1, 'optimal', '7586f2592dffb941d8f41518e02dbf594396fbcae2fdf9b845517ead06026ba5', '0.3.0', '2026-12-25 13:12:32.16344+00', '2026-12-25 13:12:32.665547+00', '2026-12-25 13:12:32.848941+00', 'normal', 'monday', NULL, NULL, 2, 2, '["Van 1","Van 2"]', '["North","South"]', '"auto"', NULL, 'total', false, '{"depot":"east","shift":2}', 8, 12, 0, NULL, '[[0,0,4.0],[1,1,8.0]]', '[[[0,1],[0]],null,{"amounts":[9,8,0,-5,0,0],"counts":[],"levels":[1.0],"lines":[]}]', '4e1481ef18f7d234ed19ea802453c241f00b2c5e93b626bea68a81431d2d6c20', NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.jobs VALUES ('orphan', 1, 'rejected', 'fba49d38c35cfea5c7e862d94aad97033ac85c0b978a3e633023cfa3e1447c80', '0.3.0', '2026-12-25 13:12:32.166612+00', '2026-12-25 13:12:32.86832+00', '2026-12-25 13:12:32.86832+00', 'normal', NULL, 'start_from: job ''nobody'' is not stored', NULL, 1, 1, NULL, NULL, '"auto"', 'nobody', NULL, false, '{}', NULL, NULL, NULL, NULL, '[]', NULL, 'c30e8b68005f5dc33bcb6eef1d0a5b619c651b453c994ac56eaf42400f4da154', NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.jobs VALUES ('overflowing', 1, 'optimal', '1459aff24b2f3990bb0bf0b7b76c2cba0efd36cc283b46d1f7c01d36de98e9c4', '0.3.0', '2026-12-25 13:12:32.166225+00', '2026-12-25 13:12:32.970809+00', '2026-12-25 13:12:32.973424+00', 'normal', NULL, NULL, NULL, 2, 2, NULL, NULL, '"auto"', NULL, NULL, false, '{}', 1.7e+308, 'Infinity', 0, NULL, '[[0,0,1.7e+308],[1,1,1.7e+308]]', '[[[0],[]],null,{"amounts":[1039760196537,1039760196537,0,0,0,0,943550627840,943550627840,0,0,0,0],"counts":[],"levels":[1.6349923815708425e+296,1.487016908477783e+284],"lines":[]}]', '39c9a9ad4bb66116a007acaca260a3de1b2c35ef5538a9645344d7c14ede00d3', NULL, NULL, NULL, 'total', NULL, NULL);
INSERT INTO public.jobs VALUES ('paper', 1, 'optimal', '628cd1d206be36a9a7abdca805cd852ce6f1241b802a7a356b9e43cbaf9cbd16', '0.3.0', '2026-12-25 13:12:32.163874+00', '2026-12-25 13:12:32.665547+00', '2026-12-25 13:12:32.848942+00', 'high', 'monday', NULL, NULL, 5, 5, NULL, NULL, '"hungarian"', NULL, NULL, false, '{}', 5, 17, 1, NULL, '[[0,1,5.0],[1,3,4.0],[2,4,3.0],[3,0,2.0],[4,2,3.0]]', '[[[0,1],[3]],null]', '73b85d0aeed498b9735b70b03f544dad4506ce1587475707ab0dfa4c61bfa039', NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.jobs VALUES ('partial', 1, 'partial', '8bb7dc33ab67c65c33f6cb2b2084751bbba832981962cb0dc5c89527f0f5ce58', '0.3.0', '2026-12-25 13:12:32.165599+00', '2026-12-25 13:12:32.970809+00', '2026-12-25 13:12:32.973421+00', 'normal', NULL, NULL, NULL, 3, 3, NULL, NULL, '"auto"', NULL, NULL, true, '{}', 6, 7, 0, NULL, '[[0,0,1.0],[1,1,6.0]]', '[[[0,1,2],[0]],[[0,2],[0]],{"amounts":[5,6,6,0,-4,0,0,-6],"counts":[],"levels":[1.0],"lines":[]}]', 'f71dc659ee870ff1d1244e410d32ea937fce9f8ef45378f986a162a9fe0ce0d5', NULL, NULL, NULL, 'total', NULL, NULL);
INSERT INTO public.jobs VALUES ('refined', 1, 'optimal', '47e32fa65a94ad5262b0bbb686e801588c3587d1bad96f4c9a80cd1ea05bc206', '0.3.0', '2026-12-25 13:12:32.164746+00', '2026-12-25 13:12:32.665547+00', '2026-12-25 13:12:32.848943+00', 'normal', NULL, NULL, NULL, 5, 5, NULL, NULL, '[1,3,0,4,2]', NULL, 'total', false, '{}', 5, 17, 1, NULL, '[[0,1,5.0],[1,3,4.0],[2,4,3.0],[3,0,2.0],[4,2,3.0]]', '[[[0,1],[3]],null,{"amounts":[6,8,3,4,3,0,-2,-1,0,-4,0,0],"counts":[],"levels":[1.0],"lines":[]}]', '6b5b3be69ecc8fad92af7d16d48bff6b654c4431e407ad0f1586d1a76fe2f76d', NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.jobs VALUES ('replanned', 1, 'optimal', 'b14a5f9a48d0dc50324092841b9553d4c865d492293c1643e3bfa55c993fe5ef', '0.3.0', '2026-12-25 13:12:32.165214+00', '2026-12-25 13:12:32.970809+00', '2026-12-25 13:12:32.97342+00', 'normal', NULL, NULL, NULL, 2, 2, '["Van 1","Van 2"]', '["North","South"]', '"auto"', 'order-17', NULL, false, '{}', 5, 8, 1, 2, '[[0,1,5.0],[1,0,3.0]]', '[[[0],[]],null]', '89be0efdb83d30a7a98147c66dbecebdc4916a709e94c72a7d56d4a9cbccd496', NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.jobs VALUES ('retried', 2, 'optimal', 'd9f4885f42837e4897a8d09a394e4b2802718705c907f0fa14da5fca5d7888b1', '0.3.0', '2026-12-25 13:12:32.184182+00', '2026-12-25 13:12:32.983157+00', '2026-12-25 13:12:32.984638+00', 'normal', NULL, NULL, NULL, 3, 3, NULL, NULL, '"auto"', NULL, NULL, false, '{}', 0, 0, 0, NULL, '[[0,1,0.0],[1,2,0.0],[2,0,0.0]]', '[[[0],[]],null,{"amounts":[0,0,0,0,0,0,0,0],"counts":[],"levels":[1.0],"lines":[]}]', '0d66173eab64820d2f8add27bf59570248440f97374651b8047985c1957a8d01', NULL, NULL, NULL, 'total', NULL, NULL);
INSERT INTO public.jobs VALUES ('sparse', 1, 'optimal', 'f11adf8c649f07a7d241d1bb684e0e30f1ca240f97d3f18d79f444cc8e368a13', '0.3.0', '2026-12-25 13:12:32.167757+00', '2026-12-25 13:12:32.979552+00', '2026-12-25 13:12:32.982914+00', 'normal', NULL, NULL, NULL, 3, 3, NULL, NULL, '"auto"', 'partial', 'changes', false, '{}', 4, 7, 0, 1, '[[0,0,0.0],[1,1,3.0],[2,2,4.0]]', '[[[0,1,2],[0,1]],null,{"amounts":[0,0,1,0,0,0,0,0],"counts":[],"levels":[1.0],"lines":[]}]', 'b4559d2a61a04bc7e1b2673afdb11f82408e5cc92c1b5c11bb8635c223534cbc', NULL, 5, '[0,1,-1]', NULL, NULL, NULL);
INSERT INTO public.jobs VALUES ('stations', 1, 'optimal', '5772d0e748a8b0fc5e80a6744dc5ff1233122fb058a2d9511d259e08b0fdc829', '0.3.0', '2026-12-25 13:12:32.167388+00', '2026-12-25 13:12:32.868478+00', '2026-12-25 13:12:32.978678+00', 'normal', NULL, NULL, NULL, 2, 3, '["North","South"]', NULL, '[[0,2],0]', NULL, 'lexicographic', false, '{}', 6, 14, 1, NULL, '[[0,0,4.0],[0,0,4.0],[0,1,6.0]]', '[null,null,{"amounts":[1,1,-1],"counts":[3],"levels":[4.0],"lines":[0,1,6]}]', 'd6a16145fa3f0fde54e63c5f18da45258f208e6feb00629c31bec7f89d3bbde5', '{"unit":"min","sender_capacity":[3,1],"receiver_capacity":[2,1,1],"fixed":[["North",1]],"max_pairs":3}', NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.jobs VALUES ('tall', 1, 'optimal', '25958cf8d796183b40eb54c69745008c1de4725405acc300bd93e65ef2551e2c', '0.3.0', '2026-12-25 13:12:32.165952+00', '2026-12-25 13:12:32.970809+00', '2026-12-25 13:12:32.973423+00', 'normal', NULL, NULL, NULL, 3, 2, '["é","\"=1\"","日本\n"]', NULL, '"auto"', NULL, NULL, false, '{}', 1e-300, 1e-300, 0, NULL, '[[0,1,1e-300],[1,0,0.0]]', '[[[0,1,2],[0]],null,{"amounts":[0,0,0,0,0,736335108039,0,0,0,0,0,0,166195101696,0],"counts":[],"levels":[1.35807730622e-312,5e-324],"lines":[]}]', '4f8d1527133e37038b8480a363d4c9e5ae406326b8b9f20702159e5a9183fe7d', NULL, NULL, NULL, 'total', NULL, NULL);
INSERT INTO public.matrix_parts VALUES ('retried', 1, 0, '\x000000000000f03f000000000000000000000000000000000000000000000000000000000000f03f000000000000000000000000000000000000000000000000000000000000f03f');
INSERT INTO public.matrix_parts VALUES ('infeasible', 1, 0, '\x000000000000f03f000000000000f07f0000000000000040000000000000f07f');
INSERT INTO public.matrix_parts VALUES ('mended', 1, 0, '\x000000000000f03f000000000000004000000000000008400000000000001040');
INSERT INTO public.matrix_parts VALUES ('order-17', 1, 0, '\x0000000000001040000000000000f07f00000000000008400000000000002040');
INSERT INTO public.matrix_parts VALUES ('orphan', 1, 0, '\x000000000000f03f');
INSERT INTO public.matrix_parts VALUES ('overflowing', 1, 0, '\x763b7730d142ee7f000000000000f07f000000000000f07f763b7730d142ee7f');
INSERT INTO public.matrix_parts VALUES ('paper', 1, 0, '\x000000000000204000000000000014400000000000001c40000000000000004000000000000024400000000000002a400000000000002240000000000000184000000000000010400000000000002040000000000000f03f0000000000001440000000000000104000000000000020400000000000000840000000000000004000000000000026400000000000001c40000000000000104000000000000014400000000000001c400000000000000040000000000000084000000000000022400000000000002040');
INSERT INTO public.matrix_parts VALUES ('partial', 1, 0, '\x000000000000f03f000000000000f07f000000000000f07f000000000000144000000000000018400000000000001c400000000000000040000000000000f07f000000000000f07f');
INSERT INTO public.matrix_parts VALUES ('refined', 1, 0, '\x000000000000204000000000000014400000000000001c40000000000000004000000000000024400000000000002a400000000000002240000000000000184000000000000010400000000000002040000000000000f03f0000000000001440000000000000104000000000000020400000000000000840000000000000004000000000000026400000000000001c40000000000000104000000000000014400000000000001c400000000000000040000000000000084000000000000022400000000000002040');
INSERT INTO public.matrix_parts VALUES ('replanned', 1, 0, '\x0000000000002240000000000000144000000000000008400000000000002040');
INSERT INTO public.matrix_parts VALUES ('retried', 2, 0, '\x000000000000f03f000000000000000000000000000000000000000000000000000000000000f03f000000000000000000000000000000000000000000000000000000000000f03f');
INSERT INTO public.matrix_parts VALUES ('sparse', 1, 0, '\x000000000000000000000000000004400000000000000840000000000000f03f0000000000001040');
INSERT INTO public.matrix_parts VALUES ('sparse', 1, 1, '\x0000000000000000020000000000000003000000000000000500000000000000');
INSERT INTO public.matrix_parts VALUES ('sparse', 1, 2, '\x0000000001000000010000000000000002000000');
INSERT INTO public.matrix_parts VALUES ('stations', 1, 0, '\x000000000000104000000000000018400000000000002240000000000000144000000000000000400000000000001c40');
INSERT INTO public.matrix_parts VALUES ('tall', 1, 0, '\x9a9999999999b93f59f3f8c21f6ea5010000000000000080000000000000b0439c7500883ce4377e333333333333d33f');
INSERT INTO public.tcap_ledger VALUES (1, 'record.stored', '2026-12-25T13:12:32.184259Z', 'billing', 'retried', 1, 'failed', NULL, 'e0a26dfc4d3bd86a87fe40f6ab5852947ab4883994c74e7b5d77ab273bd14ae5', NULL);
INSERT INTO public.tcap_ledger VALUES (2, 'record.stored', '2026-12-25T13:12:32.985179Z', NULL, 'typo-rejected-867f6539ad18', 1, 'rejected', 'monday', '735555c981f383f7504dcfdce8798b2d6cee05ea9ba72073a9271eceb5d39d12', NULL);
INSERT INTO public.tcap_ledger VALUES (3, 'record.stored', '2026-12-25T13:12:32.985316Z', NULL, 'depot-rejected-9b53d05b84fb', 1, 'rejected', 'monday', '8c1e3a3c1367db119d33703a2dee38163dcead69061a076554f760769e7be9db', NULL);
INSERT INTO public.tcap_ledger VALUES (4, 'record.stored', '2026-12-25T13:12:32.848941Z', NULL, 'order-17', 1, 'optimal', 'monday', '4e1481ef18f7d234ed19ea802453c241f00b2c5e93b626bea68a81431d2d6c20', NULL);
INSERT INTO public.tcap_ledger VALUES (5, 'record.stored', '2026-12-25T13:12:32.848942Z', NULL, 'paper', 1, 'optimal', 'monday', '73b85d0aeed498b9735b70b03f544dad4506ce1587475707ab0dfa4c61bfa039', NULL);
INSERT INTO public.tcap_ledger VALUES (6, 'record.stored', '2026-12-25T13:12:32.848943Z', NULL, 'refined', 1, 'optimal', NULL, '6b5b3be69ecc8fad92af7d16d48bff6b654c4431e407ad0f1586d1a76fe2f76d', NULL);
INSERT INTO public.tcap_ledger VALUES (7, 'record.stored', '2026-12-25T13:12:32.973420Z', NULL, 'replanned', 1, 'optimal', NULL, '89be0efdb83d30a7a98147c66dbecebdc4916a709e94c72a7d56d4a9cbccd496', NULL);
INSERT INTO public.tcap_ledger VALUES (8, 'record.stored', '2026-12-25T13:12:32.973421Z', NULL, 'partial', 1, 'partial', NULL, 'f71dc659ee870ff1d1244e410d32ea937fce9f8ef45378f986a162a9fe0ce0d5', NULL);
INSERT INTO public.tcap_ledger VALUES (9, 'record.stored', '2026-12-25T13:12:32.973422Z', NULL, 'infeasible', 1, 'infeasible', NULL, '2d37eea87b71726f1b93b37170b19309d66655a522d2afab44134260fb765bbd', NULL);
INSERT INTO public.tcap_ledger VALUES (10, 'record.stored', '2026-12-25T13:12:32.973423Z', NULL, 'tall', 1, 'optimal', NULL, '4f8d1527133e37038b8480a363d4c9e5ae406326b8b9f20702159e5a9183fe7d', NULL);
INSERT INTO public.tcap_ledger VALUES (11, 'record.stored', '2026-12-25T13:12:32.973424Z', NULL, 'overflowing', 1, 'optimal', NULL, '39c9a9ad4bb66116a007acaca260a3de1b2c35ef5538a9645344d7c14ede00d3', NULL);
INSERT INTO public.tcap_ledger VALUES (12, 'record.stored', '2026-12-25T13:12:32.978676Z', NULL, 'empty', 1, 'optimal', NULL, 'a3d573b6fde94702f85475a0ffc4dcfa275a0dd0402318064a123b8615635356', NULL);
INSERT INTO public.tcap_ledger VALUES (13, 'record.stored', '2026-12-25T13:12:32.978677Z', NULL, 'no-receivers', 1, 'optimal', NULL, '92331e1e118765424a4e76910bf88c69d14f4a5594691809f57a476370cf9ccc', NULL);
INSERT INTO public.tcap_ledger VALUES (14, 'record.stored', '2026-12-25T13:12:32.868320Z', NULL, 'orphan', 1, 'rejected', NULL, 'c30e8b68005f5dc33bcb6eef1d0a5b619c651b453c994ac56eaf42400f4da154', NULL);
INSERT INTO public.tcap_ledger VALUES (15, 'record.stored', '2026-12-25T13:12:32.978678Z', NULL, 'stations', 1, 'optimal', NULL, 'd6a16145fa3f0fde54e63c5f18da45258f208e6feb00629c31bec7f89d3bbde5', NULL);
INSERT INTO public.tcap_ledger VALUES (16, 'record.stored', '2026-12-25T13:12:32.982914Z', NULL, 'sparse', 1, 'optimal', NULL, 'b4559d2a61a04bc7e1b2673afdb11f82408e5cc92c1b5c11bb8635c223534cbc', NULL);
INSERT INTO public.tcap_ledger VALUES (17, 'record.stored', '2026-12-25T13:12:32.984637Z', NULL, 'mended', 1, 'optimal', 'monday', 'd295aa16c8ed0cbb71ebd30905cef40b1d70e08afe9c86cb77f181792ffb96bb', NULL);
INSERT INTO public.tcap_ledger VALUES (18, 'record.stored', '2026-12-25T13:12:32.984638Z', NULL, 'retried', 2, 'optimal', NULL, '0d66173eab64820d2f8add27bf59570248440f97374651b8047985c1957a8d01', NULL);
INSERT INTO public.tcap_ledger VALUES (19, 'batch.finished', '2026-12-25T13:12:33.393387Z', NULL, NULL, NULL, NULL, 'monday', NULL, NULL);
INSERT INTO public.tcap_ledger VALUES (20, 'token.created', '2026-12-25T13:12:33.396361Z', NULL, NULL, NULL, NULL, NULL, NULL, '{"token":"billing","role":"submit"}');
INSERT INTO public.tcap_mentions VALUES (235179326, 1798204352973423, 3518085125592401725);
INSERT INTO public.tcap_mentions VALUES (351373372, 1798204352973423, 3518085125592401725);
INSERT INTO public.tcap_mentions VALUES (501948358, 1798204352848941, 3518085125592401725);
INSERT INTO public.tcap_mentions VALUES (501948358, 1798204352973420, 3518085125592401725);
INSERT INTO public.tcap_mentions VALUES (501948358, 1798204352978678, 3518085125592401725);
INSERT INTO public.tcap_mentions VALUES (665713849, 1798204352848941, 3518085125592401725);
INSERT INTO public.tcap_mentions VALUES (1962450850, 1798204352848941, 3518085125592401725);
INSERT INTO public.tcap_mentions VALUES (1962450850, 1798204352973420, 3518085125592401725);
INSERT INTO public.tcap_mentions VALUES (2161400432, 1798204352848941, 3518085125592401725);
INSERT INTO public.tcap_mentions VALUES (2161400432, 1798204352973420, 3518085125592401725);
INSERT INTO public.tcap_mentions VALUES (2161400432, 1798204352978678, 3518085125592401725);
INSERT INTO public.tcap_mentions VALUES (2697084869, 1798204352973423, 3518085125592401725);
INSERT INTO public.tcap_mentions VALUES (2873390663, 1798204352848941, 3518085125592401725);
INSERT INTO public.tcap_mentions VALUES (3992047128, 1798204352848941, 3518085125592401725);
INSERT INTO public.tcap_mentions VALUES (3992047128, 1798204352973420, 3518085125592401725);
INSERT INTO public.tcap_origin VALUES ('tcap/75b8498b59c9c76b77ff1dd3dcbea971');
INSERT INTO public.tcap_replacements VALUES ('monday', 'depot.csv', '2026-12-25 13:12:33.388726+00', 'mended');
INSERT INTO public.tcap_revision VALUES ('0004');
INSERT INTO public.tcap_tokens VALUES ('billing', 'submit', 'd8666981674d11daa9c6b855ac2327dc0c46be1a8766ac99c69d4f0403f235e1', '2026-12-25 13:12:33.394825+00', NULL, NULL);
INSERT INTO public.tcap_webhooks VALUES ('96b9ab29', 'https://dispatch.invalid/tcap', 'whsec_NA01TiPdICe1og7s6tu05ywPJEvysNXc9rrSmEcnnRc=', 'monday', NULL, 0, 0, NULL, true, '2026-12-25 13:12:33.398805+00', NULL, NULL);
ALTER TABLE ONLY public.iterations
    ADD CONSTRAINT iterations_pkey PRIMARY KEY (job_id, attempt, number);
ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT jobs_pkey PRIMARY KEY (id, attempt);
ALTER TABLE ONLY public.matrix_parts
    ADD CONSTRAINT matrix_parts_pkey PRIMARY KEY (job_id, attempt, number);
ALTER TABLE ONLY public.tcap_ledger
    ADD CONSTRAINT tcap_ledger_pkey PRIMARY KEY (number);
ALTER TABLE ONLY public.tcap_mention_packs
    ADD CONSTRAINT tcap_mention_packs_pkey PRIMARY KEY (bucket, newest, oldest, lot, terms);
ALTER TABLE ONLY public.tcap_mentions
    ADD CONSTRAINT tcap_mentions_pkey PRIMARY KEY (term, moment, lot);
ALTER TABLE ONLY public.tcap_origin
    ADD CONSTRAINT tcap_origin_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.tcap_replacements
    ADD CONSTRAINT tcap_replacements_pkey PRIMARY KEY (batch, source_name, at, job_id);
ALTER TABLE ONLY public.tcap_revision
    ADD CONSTRAINT tcap_revision_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY public.tcap_sessions
    ADD CONSTRAINT tcap_sessions_pkey PRIMARY KEY (digest);
ALTER TABLE ONLY public.tcap_subtrees
    ADD CONSTRAINT tcap_subtrees_pkey PRIMARY KEY (last, size);
ALTER TABLE ONLY public.tcap_tokens
    ADD CONSTRAINT tcap_tokens_digest UNIQUE (digest);
ALTER TABLE ONLY public.tcap_tokens
    ADD CONSTRAINT tcap_tokens_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.tcap_webhooks
    ADD CONSTRAINT tcap_webhooks_pkey PRIMARY KEY (id);
CREATE INDEX jobs_by_batch ON public.jobs USING btree (batch, finished_at) WHERE (batch IS NOT NULL);
CREATE INDEX jobs_by_status ON public.jobs USING btree (status, finished_at);
CREATE INDEX jobs_by_time ON public.jobs USING btree (finished_at);
CREATE INDEX tcap_ledger_by_batch ON public.tcap_ledger USING btree (batch, number) WHERE (batch IS NOT NULL);
CREATE INDEX tcap_ledger_by_job ON public.tcap_ledger USING btree (job_id);
CREATE INDEX tcap_ledger_of_tokens ON public.tcap_ledger USING btree (number) WHERE (kind = 'token.created'::text);
CREATE TRIGGER iterations_final BEFORE UPDATE ON public.iterations FOR EACH STATEMENT EXECUTE FUNCTION public.tcap_refuse_update();
CREATE TRIGGER iterations_job AFTER INSERT ON public.iterations REFERENCING NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION public.tcap_require_jobs();
CREATE TRIGGER jobs_final BEFORE UPDATE ON public.jobs FOR EACH STATEMENT EXECUTE FUNCTION public.tcap_refuse_update();
CREATE TRIGGER jobs_kept BEFORE TRUNCATE ON public.jobs FOR EACH STATEMENT EXECUTE FUNCTION public.tcap_refuse('tcap records are final: delete them with `tcap prune`');
CREATE TRIGGER jobs_need_entries BEFORE INSERT ON public.jobs FOR EACH STATEMENT WHEN ((current_setting('application_name'::text) = 'tcap writer'::text)) EXECUTE FUNCTION public.tcap_refuse('the schema is newer than this tcap; upgrade tcap');
CREATE TRIGGER jobs_parts AFTER DELETE ON public.jobs REFERENCING OLD TABLE AS gone FOR EACH STATEMENT EXECUTE FUNCTION public.tcap_delete_parts();
CREATE TRIGGER matrix_parts_final BEFORE UPDATE ON public.matrix_parts FOR EACH STATEMENT EXECUTE FUNCTION public.tcap_refuse_update();
CREATE TRIGGER matrix_parts_job AFTER INSERT ON public.matrix_parts REFERENCING NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION public.tcap_require_jobs();
CREATE TRIGGER tcap_ledger_final BEFORE DELETE OR UPDATE OR TRUNCATE ON public.tcap_ledger FOR EACH STATEMENT EXECUTE FUNCTION public.tcap_refuse('tcap records are final: the ledger can only be appended to');
ALTER TABLE ONLY public.tcap_sessions
    ADD CONSTRAINT tcap_sessions_token FOREIGN KEY (token) REFERENCES public.tcap_tokens(name) ON DELETE CASCADE;
