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
    created_at timestamp with time zone NOT NULL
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
    holder text
);
INSERT INTO public.iterations VALUES ('empty', 1, 0, 'start', 0, NULL, NULL, '[]', NULL);
INSERT INTO public.iterations VALUES ('no-receivers', 1, 0, 'start', 0, NULL, NULL, '[]', NULL);
INSERT INTO public.iterations VALUES ('order-17', 1, 0, 'start', 8, NULL, NULL, '[[0,0],[1,1]]', NULL);
INSERT INTO public.iterations VALUES ('overflowing', 1, 0, 'start', 1.7e+308, NULL, NULL, '[[0,0],[1,1]]', NULL);
INSERT INTO public.iterations VALUES ('paper', 1, 0, 'start', 6, NULL, NULL, '[[0,3],[1,2],[2,4],[3,0],[4,1]]', NULL);
INSERT INTO public.iterations VALUES ('paper', 1, 1, 'cycle', 5, 1, 2, '[[1,3],[0,1],[4,2]]', NULL);
INSERT INTO public.iterations VALUES ('partial', 1, 0, 'start', 6, NULL, NULL, '[[0,0],[1,1]]', NULL);
INSERT INTO public.iterations VALUES ('refined', 1, 0, 'start', 5, NULL, NULL, '[[0,1],[1,3],[2,0],[3,4],[4,2]]', NULL);
INSERT INTO public.iterations VALUES ('refined', 1, 1, 'refinement', 5, NULL, NULL, '[[2,4],[3,0]]', NULL);
INSERT INTO public.iterations VALUES ('replanned', 1, 0, 'start', 9, NULL, NULL, '[[0,0],[1,1]]', NULL);
INSERT INTO public.iterations VALUES ('replanned', 1, 1, 'cycle', 5, 0, 0, '[[0,1],[1,0]]', NULL);
INSERT INTO public.iterations VALUES ('retried', 2, 0, 'start', 0, NULL, NULL, '[[0,1],[1,2],[2,0]]', NULL);
INSERT INTO public.iterations VALUES ('sparse', 1, 0, 'start', 4, NULL, NULL, '[[0,0],[1,1],[2,2]]', NULL);
INSERT INTO public.iterations VALUES ('stations', 1, 0, 'start', 6, NULL, NULL, '[[0,0],[0,1],[1,0]]', NULL);
INSERT INTO public.iterations VALUES ('stations', 1, 1, 'refinement', 6, NULL, NULL, '[[0,0]]', '[[1,0]]');
INSERT INTO public.iterations VALUES ('tall', 1, 0, 'start', 1e-300, NULL, NULL, '[[0,1],[1,0]]', NULL);
INSERT INTO public.jobs VALUES ('retried', 1, 'failed', 'd9f4885f42837e4897a8d09a394e4b2802718705c907f0fa14da5fca5d7888b1', '0.2.0', '2026-12-23 19:39:48.703521+00', '2026-12-23 19:39:48.703529+00', '2026-12-23 19:39:48.703529+00', 'normal', NULL, 'it passed the time limit of 300 s', NULL, 3, 3, NULL, NULL, '"auto"', NULL, NULL, false, '{}', NULL, NULL, NULL, NULL, '[]', NULL, '1341e238f1d43e91c05d21f6eaea3725ea6b550547d1b793073fc454e9b79bfc', NULL, NULL, NULL);
INSERT INTO public.jobs VALUES ('typo-rejected-867f6539ad18', 1, 'rejected', '867f6539ad18016ada968aeba4883d9fc0c4b703e82a9476c27ecd5c908d91f4', '0.2.0', '2026-12-23 19:40:31.823292+00', '2026-12-23 19:40:31.823304+00', '2026-12-23 19:40:31.823304+00', 'normal', 'monday', 'line 2, column 2: ''soon'' is not a time', '{"id":"typo-rejected-867f6539ad18","batch":"monday","source":"typo.csv"}', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '[]', NULL, '4d45f7ce539933710964366d37c91afad6aa8335846ca8169da057f75e90d053', NULL, NULL, NULL);
INSERT INTO public.jobs VALUES ('empty', 1, 'optimal', 'f26914f7c4ec0d7ffa1533b2db5759a19a66187008c4f704e37127890cfbcc20', '0.2.0', '2026-12-23 19:39:48.695451+00', '2026-12-23 19:40:16.830174+00', '2026-12-23 19:40:16.830266+00', 'normal', NULL, NULL, NULL, 0, 0, NULL, NULL, '"auto"', NULL, NULL, false, '{}', 0, 0, 0, NULL, '[]', '[null,null]', '537aaf865842c35f8b61a0f6aa5fdb6de7d7902615c6514478ceb2b97751f34e', NULL, NULL, NULL);
INSERT INTO public.jobs VALUES ('infeasible', 1, 'infeasible', '1b256134462d7269aa1ea2348849a20443c33f2da804d09491855370677d765d', '0.2.0', '2026-12-23 19:39:48.695371+00', '2026-12-23 19:40:31.81722+00', '2026-12-23 19:40:31.817732+00', 'normal', NULL, NULL, NULL, 2, 2, NULL, NULL, '"auto"', NULL, NULL, false, '{}', NULL, NULL, 0, NULL, '[]', '[null,[[0,1],[0]]]', '4ae4dcdc8bd83166897660c0e023c419123902b13f29bbd9f8d15893192ef54e', NULL, NULL, NULL);
INSERT INTO public.jobs VALUES ('no-receivers', 1, 'optimal', 'bc06cd59e656c7383ec04bf63b893796d0e10b1a070d344000602313fa7493cf', '0.2.0', '2026-12-23 19:39:48.695465+00', '2026-12-23 19:40:16.830274+00', '2026-12-23 19:40:16.830297+00', 'normal', NULL, NULL, NULL, 2, 0, NULL, NULL, '"auto"', NULL, NULL, false, '{}', 0, 0, 0, NULL, '[]', '[null,null]', '4a7af3d5d7cd77d8025a6b7113479a13446875218a9353646b94aec093617ea5', NULL, NULL, NULL);
INSERT INTO public.jobs VALUES ('order-17', 1, 'optimal', '7586f2592dffb941d8f41518e02dbf594396fbcae2fdf9b845517ead06026ba5', '0.2.0', '2026-12-23 19:39:48.694963+00', '2026-12-23 19:39:48.731101+00', '2026-12-23 19:40:16.814622+00', 'normal', 'monday', NULL, NULL, 2, 2, '["Van 1","Van 2"]', '["North","South"]', '"auto"', NULL, 'total', false, '{"depot":"east","shift":2}', 8, 12, 0, NULL, '[[0,0,4.0],[1,1,8.0]]', '[[[0,1],[0]],null,{"amounts":[9,8,0,-5,0,0],"counts":[],"levels":[1.0],"lines":[]}]', '8cba06c489f5778cc5684dad171931de3612b8a0439d43bad83874b2359ae8c7', NULL, NULL, NULL);
INSERT INTO public.jobs VALUES ('orphan', 1, 'rejected', 'fba49d38c35cfea5c7e862d94aad97033ac85c0b978a3e633023cfa3e1447c80', '0.2.0', '2026-12-23 19:39:48.695483+00', '2026-12-23 19:40:16.830322+00', '2026-12-23 19:40:16.830322+00', 'normal', NULL, 'start_from: job ''nobody'' is not stored', NULL, 1, 1, NULL, NULL, '"auto"', 'nobody', NULL, false, '{}', NULL, NULL, NULL, NULL, '[]', NULL, 'd9c96c64d2e6d955eda8063302e58d1379d7d8273ad964227e82df5bc64ec68e', NULL, NULL, NULL);
INSERT INTO public.jobs VALUES ('overflowing', 1, 'optimal', '1459aff24b2f3990bb0bf0b7b76c2cba0efd36cc283b46d1f7c01d36de98e9c4', '0.2.0', '2026-12-23 19:39:48.695435+00', '2026-12-23 19:40:31.81722+00', '2026-12-23 19:40:31.817732+00', 'normal', NULL, NULL, NULL, 2, 2, NULL, NULL, '"auto"', NULL, NULL, false, '{}', 1.7e+308, 'Infinity', 0, NULL, '[[0,0,1.7e+308],[1,1,1.7e+308]]', '[[[0],[]],null]', '5dfdfacf72d815916bcd63c59c7e90af5b3ec9fec4740f8a791eceabe7b8a237', NULL, NULL, NULL);
INSERT INTO public.jobs VALUES ('paper', 1, 'optimal', '628cd1d206be36a9a7abdca805cd852ce6f1241b802a7a356b9e43cbaf9cbd16', '0.2.0', '2026-12-23 19:39:48.69506+00', '2026-12-23 19:40:16.814663+00', '2026-12-23 19:40:16.815872+00', 'high', 'monday', NULL, NULL, 5, 5, NULL, NULL, '"hungarian"', NULL, NULL, false, '{}', 5, 17, 1, NULL, '[[0,1,5.0],[1,3,4.0],[2,4,3.0],[3,0,2.0],[4,2,3.0]]', '[[[0,1],[3]],null]', '5937689a26df95f0df8c1dc35175d4b84102c171f9b9f6e94375c536642c53d5', NULL, NULL, NULL);
INSERT INTO public.jobs VALUES ('partial', 1, 'partial', '8bb7dc33ab67c65c33f6cb2b2084751bbba832981962cb0dc5c89527f0f5ce58', '0.2.0', '2026-12-23 19:39:48.695343+00', '2026-12-23 19:40:31.81722+00', '2026-12-23 19:40:31.817732+00', 'normal', NULL, NULL, NULL, 3, 3, NULL, NULL, '"auto"', NULL, NULL, true, '{}', 6, 7, 0, NULL, '[[0,0,1.0],[1,1,6.0]]', '[[[0,1,2],[0]],[[0,2],[0]]]', '86f831c3aa20263b72595d4210408357bf4ed2fd14f9b6c69e1b404da9fd8f8a', NULL, NULL, NULL);
INSERT INTO public.jobs VALUES ('refined', 1, 'optimal', '47e32fa65a94ad5262b0bbb686e801588c3587d1bad96f4c9a80cd1ea05bc206', '0.2.0', '2026-12-23 19:39:48.69525+00', '2026-12-23 19:40:16.815899+00', '2026-12-23 19:40:16.82246+00', 'normal', NULL, NULL, NULL, 5, 5, NULL, NULL, '[1,3,0,4,2]', NULL, 'total', false, '{}', 5, 17, 1, NULL, '[[0,1,5.0],[1,3,4.0],[2,4,3.0],[3,0,2.0],[4,2,3.0]]', '[[[0,1],[3]],null,{"amounts":[6,8,3,4,3,0,-2,-1,0,-4,0,0],"counts":[],"levels":[1.0],"lines":[]}]', 'd3b6994f0d6c33e613fa3f9899fd8f87f1e7fecd0ab60a2631b4277c73d30600', NULL, NULL, NULL);
INSERT INTO public.jobs VALUES ('replanned', 1, 'optimal', 'b14a5f9a48d0dc50324092841b9553d4c865d492293c1643e3bfa55c993fe5ef', '0.2.0', '2026-12-23 19:39:48.695288+00', '2026-12-23 19:40:31.81722+00', '2026-12-23 19:40:31.817732+00', 'normal', NULL, NULL, NULL, 2, 2, '["Van 1","Van 2"]', '["North","South"]', '"auto"', 'order-17', NULL, false, '{}', 5, 8, 1, 2, '[[0,1,5.0],[1,0,3.0]]', '[[[0],[]],null]', '3591ba8a867f7d27ec9b5669d1ee31e9ac24d625651727fbe52b44f3bc01e4bf', NULL, NULL, NULL);
INSERT INTO public.jobs VALUES ('retried', 2, 'optimal', 'd9f4885f42837e4897a8d09a394e4b2802718705c907f0fa14da5fca5d7888b1', '0.2.0', '2026-12-23 19:39:48.703521+00', '2026-12-23 19:40:31.822002+00', '2026-12-23 19:40:31.822074+00', 'normal', NULL, NULL, NULL, 3, 3, NULL, NULL, '"auto"', NULL, NULL, false, '{}', 0, 0, 0, NULL, '[[0,1,0.0],[1,2,0.0],[2,0,0.0]]', '[[[0],[]],null]', 'bcfc25b2607a0ced0d470026144156ab3e732c6514cb0f309801b52a11d369f9', NULL, NULL, NULL);
INSERT INTO public.jobs VALUES ('sparse', 1, 'optimal', 'f11adf8c649f07a7d241d1bb684e0e30f1ca240f97d3f18d79f444cc8e368a13', '0.2.0', '2026-12-23 19:39:48.703445+00', '2026-12-23 19:40:31.821431+00', '2026-12-23 19:40:31.821984+00', 'normal', NULL, NULL, NULL, 3, 3, NULL, NULL, '"auto"', 'partial', 'changes', false, '{}', 4, 7, 0, 1, '[[0,0,0.0],[1,1,3.0],[2,2,4.0]]', '[[[0,1,2],[0,1]],null,{"amounts":[0,0,1,0,0,0,0,0],"counts":[],"levels":[1.0],"lines":[]}]', '45cc62096ab22e554e150b9a98a27e46c14637fa94cec293592b22690db29384', NULL, 5, '[0,1,-1]');
INSERT INTO public.jobs VALUES ('stations', 1, 'optimal', '5772d0e748a8b0fc5e80a6744dc5ff1233122fb058a2d9511d259e08b0fdc829', '0.2.0', '2026-12-23 19:39:48.702272+00', '2026-12-23 19:40:16.830474+00', '2026-12-23 19:40:31.817157+00', 'normal', NULL, NULL, NULL, 2, 3, '["North","South"]', NULL, '[[0,2],0]', NULL, 'lexicographic', false, '{}', 6, 14, 1, NULL, '[[0,0,4.0],[0,0,4.0],[0,1,6.0]]', '[null,null,{"amounts":[1,1,-1],"counts":[3],"levels":[4.0],"lines":[0,1,6]}]', '7f0d86d7226e3cac2ecbb27aadd1a0204d029cf5aeb0f0823e2ada5c74c9c860', '{"unit":"min","sender_capacity":[3,1],"receiver_capacity":[2,1,1],"fixed":[["North",1]],"max_pairs":3}', NULL, NULL);
INSERT INTO public.jobs VALUES ('tall', 1, 'optimal', '25958cf8d796183b40eb54c69745008c1de4725405acc300bd93e65ef2551e2c', '0.2.0', '2026-12-23 19:39:48.69541+00', '2026-12-23 19:40:31.81722+00', '2026-12-23 19:40:31.817732+00', 'normal', NULL, NULL, NULL, 3, 2, '["é","\"=1\"","日本\n"]', NULL, '"auto"', NULL, NULL, false, '{}', 1e-300, 1e-300, 0, NULL, '[[0,1,1e-300],[1,0,0.0]]', '[[[0,1,2],[0]],null]', 'c5adfc8e21b89538e11fbcd58e5e57a14818c8979307ea9e063e5a46923d367e', NULL, NULL, NULL);
INSERT INTO public.matrix_parts VALUES ('retried', 1, 0, '\x000000000000f03f000000000000000000000000000000000000000000000000000000000000f03f000000000000000000000000000000000000000000000000000000000000f03f');
INSERT INTO public.matrix_parts VALUES ('infeasible', 1, 0, '\x000000000000f03f000000000000f07f0000000000000040000000000000f07f');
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
INSERT INTO public.tcap_ledger VALUES (1, 'record.stored', '2026-12-23T19:39:48.703529Z', 'billing', 'retried', 1, 'failed', NULL, '1341e238f1d43e91c05d21f6eaea3725ea6b550547d1b793073fc454e9b79bfc', NULL);
INSERT INTO public.tcap_ledger VALUES (2, 'record.stored', '2026-12-23T19:40:31.823304Z', NULL, 'typo-rejected-867f6539ad18', 1, 'rejected', 'monday', '4d45f7ce539933710964366d37c91afad6aa8335846ca8169da057f75e90d053', NULL);
INSERT INTO public.tcap_ledger VALUES (3, 'record.stored', '2026-12-23T19:40:16.814622Z', NULL, 'order-17', 1, 'optimal', 'monday', '8cba06c489f5778cc5684dad171931de3612b8a0439d43bad83874b2359ae8c7', NULL);
INSERT INTO public.tcap_ledger VALUES (4, 'record.stored', '2026-12-23T19:40:16.815872Z', NULL, 'paper', 1, 'optimal', 'monday', '5937689a26df95f0df8c1dc35175d4b84102c171f9b9f6e94375c536642c53d5', NULL);
INSERT INTO public.tcap_ledger VALUES (5, 'record.stored', '2026-12-23T19:40:16.822460Z', NULL, 'refined', 1, 'optimal', NULL, 'd3b6994f0d6c33e613fa3f9899fd8f87f1e7fecd0ab60a2631b4277c73d30600', NULL);
INSERT INTO public.tcap_ledger VALUES (6, 'record.stored', '2026-12-23T19:40:31.817732Z', NULL, 'replanned', 1, 'optimal', NULL, '3591ba8a867f7d27ec9b5669d1ee31e9ac24d625651727fbe52b44f3bc01e4bf', NULL);
INSERT INTO public.tcap_ledger VALUES (7, 'record.stored', '2026-12-23T19:40:31.817732Z', NULL, 'partial', 1, 'partial', NULL, '86f831c3aa20263b72595d4210408357bf4ed2fd14f9b6c69e1b404da9fd8f8a', NULL);
INSERT INTO public.tcap_ledger VALUES (8, 'record.stored', '2026-12-23T19:40:31.817732Z', NULL, 'infeasible', 1, 'infeasible', NULL, '4ae4dcdc8bd83166897660c0e023c419123902b13f29bbd9f8d15893192ef54e', NULL);
INSERT INTO public.tcap_ledger VALUES (9, 'record.stored', '2026-12-23T19:40:31.817732Z', NULL, 'tall', 1, 'optimal', NULL, 'c5adfc8e21b89538e11fbcd58e5e57a14818c8979307ea9e063e5a46923d367e', NULL);
INSERT INTO public.tcap_ledger VALUES (10, 'record.stored', '2026-12-23T19:40:31.817732Z', NULL, 'overflowing', 1, 'optimal', NULL, '5dfdfacf72d815916bcd63c59c7e90af5b3ec9fec4740f8a791eceabe7b8a237', NULL);
INSERT INTO public.tcap_ledger VALUES (11, 'record.stored', '2026-12-23T19:40:16.830266Z', NULL, 'empty', 1, 'optimal', NULL, '537aaf865842c35f8b61a0f6aa5fdb6de7d7902615c6514478ceb2b97751f34e', NULL);
INSERT INTO public.tcap_ledger VALUES (12, 'record.stored', '2026-12-23T19:40:16.830297Z', NULL, 'no-receivers', 1, 'optimal', NULL, '4a7af3d5d7cd77d8025a6b7113479a13446875218a9353646b94aec093617ea5', NULL);
INSERT INTO public.tcap_ledger VALUES (13, 'record.stored', '2026-12-23T19:40:16.830322Z', NULL, 'orphan', 1, 'rejected', NULL, 'd9c96c64d2e6d955eda8063302e58d1379d7d8273ad964227e82df5bc64ec68e', NULL);
INSERT INTO public.tcap_ledger VALUES (14, 'record.stored', '2026-12-23T19:40:31.817157Z', NULL, 'stations', 1, 'optimal', NULL, '7f0d86d7226e3cac2ecbb27aadd1a0204d029cf5aeb0f0823e2ada5c74c9c860', NULL);
INSERT INTO public.tcap_ledger VALUES (15, 'record.stored', '2026-12-23T19:40:31.821984Z', NULL, 'sparse', 1, 'optimal', NULL, '45cc62096ab22e554e150b9a98a27e46c14637fa94cec293592b22690db29384', NULL);
INSERT INTO public.tcap_ledger VALUES (16, 'record.stored', '2026-12-23T19:40:31.822074Z', NULL, 'retried', 2, 'optimal', NULL, 'bcfc25b2607a0ced0d470026144156ab3e732c6514cb0f309801b52a11d369f9', NULL);
INSERT INTO public.tcap_ledger VALUES (17, 'batch.finished', '2026-12-23T19:40:32.142362Z', NULL, NULL, NULL, NULL, 'monday', NULL, NULL);
INSERT INTO public.tcap_ledger VALUES (18, 'token.created', '2026-12-23T19:40:32.145449Z', NULL, NULL, NULL, NULL, NULL, NULL, '{"token":"billing","role":"submit"}');
INSERT INTO public.tcap_mentions VALUES (235179326, 1798054831817732, 681049500917904728);
INSERT INTO public.tcap_mentions VALUES (351373372, 1798054831817732, 681049500917904728);
INSERT INTO public.tcap_mentions VALUES (501948358, 1798054816814622, 681049500917904728);
INSERT INTO public.tcap_mentions VALUES (501948358, 1798054831817157, 681049500917904728);
INSERT INTO public.tcap_mentions VALUES (501948358, 1798054831817732, 681049500917904728);
INSERT INTO public.tcap_mentions VALUES (665713849, 1798054816814622, 681049500917904728);
INSERT INTO public.tcap_mentions VALUES (1962450850, 1798054816814622, 681049500917904728);
INSERT INTO public.tcap_mentions VALUES (1962450850, 1798054831817732, 681049500917904728);
INSERT INTO public.tcap_mentions VALUES (2161400432, 1798054816814622, 681049500917904728);
INSERT INTO public.tcap_mentions VALUES (2161400432, 1798054831817157, 681049500917904728);
INSERT INTO public.tcap_mentions VALUES (2161400432, 1798054831817732, 681049500917904728);
INSERT INTO public.tcap_mentions VALUES (2697084869, 1798054831817732, 681049500917904728);
INSERT INTO public.tcap_mentions VALUES (2873390663, 1798054816814622, 681049500917904728);
INSERT INTO public.tcap_mentions VALUES (3992047128, 1798054816814622, 681049500917904728);
INSERT INTO public.tcap_mentions VALUES (3992047128, 1798054831817732, 681049500917904728);
INSERT INTO public.tcap_origin VALUES ('tcap/b7fde55abd22258850276fca1b18cadd');
INSERT INTO public.tcap_revision VALUES ('0003');
INSERT INTO public.tcap_tokens VALUES ('billing', 'submit', 'e52271b60db77460f660977cb04e2707e5383a89d7bd2a0a321ad198ac5384d7', '2026-12-23 19:40:32.143691+00');
INSERT INTO public.tcap_webhooks VALUES ('20166002', 'https://dispatch.invalid/tcap', 'whsec_TWTWc+gi9YL70GFLYlwC3g0SF3lfVUUfGBpACL6VWxc=', 'monday', NULL, 0, 0, NULL, true, '2026-12-23 19:40:32.148312+00', NULL);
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
